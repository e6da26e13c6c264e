#include "simulation/measure/crowding.hpp"

#include <limits>
#include <set>

#include "simulation/measure/pairs.hpp"
#include "simulation/measure/separations.hpp"
#include "simulation/neighbours/neighbourhood.hpp"
#include "simulation/numerics/exact_sum.hpp"

namespace sward::engine {
namespace {

// Sums are kept in units of each kernel's typical peak.
class CrowdingSums {
 public:
  CrowdingSums(const Rules& rules, const Sample& sample, std::span<const std::uint64_t> population,
               std::size_t triplet_count)
      : crowding(rules.kernels.size()),
        triplets(triplet_count),
        rules_(rules),
        model_(rules.model),
        sample_(sample),
        population_(population),
        bins_(triplet_count > 0 ? model_.output.pairs->bins : RadialBins{}),
        finder_(bins_),
        by_species_(population.size()),
        sources_(model_.interactions.size()) {
    for (std::size_t k = 0; k < sources_.size(); ++k) {
      for (const int species : model_.interactions[k].sources()) sources_[k] += population[species];
    }
    if (bins_.count == 0) return;
    by_row_.resize(sample.size());
    partner_cells_.fill(sample, sample.rows_by_id(std::vector(population.size(), true)),
                        bins_.r_max, everyone_);
  }

  void add_kernel(const KernelTable& kernel) {
    std::vector<std::vector<std::size_t>> acting_on(population_.size());
    std::vector<bool> is_source(population_.size());
    for (std::size_t k = 0; k < model_.interactions.size(); ++k) {
      if (rules_.kernels[k] != &kernel) continue;
      for (const int species : model_.interactions[k].targets()) acting_on[species].push_back(k);
      for (const int species : model_.interactions[k].sources()) is_source[species] = true;
    }
    if (!kernel.is_global())
      cells_.fill(sample_, sample_.rows_by_id(is_source), kernel.range(), everyone_);
    near_.rows.clear();

    for (Row target = 0; target < sample_.owned; ++target) {
      const std::vector<std::size_t>& interactions = acting_on[sample_.species[target]];
      if (interactions.empty()) continue;
      if (!kernel.is_global())
        near_.find(cells_, kernel, torus_, sample_, sample_.position_of(target), target);
      sum_by_interaction(kernel, interactions, target);
      for (std::size_t j = 0; j < interactions.size(); ++j)
        crowding.add(interactions[j], sums_[j] / kernel.typical_peak());
      if (bins_.count > 0) add_triplets(kernel, interactions, target);
    }
  }

  ExactSums crowding, triplets;

 private:
  // Its cost follows the neighbours, however many species there are.
  void sum_by_interaction(const KernelTable& kernel, const std::vector<std::size_t>& interactions,
                          Row target) {
    sums_.assign(interactions.size(), 0);
    if (kernel.is_global()) {
      for (std::size_t j = 0; j < sums_.size(); ++j) {
        const bool is_source =
            model_.interactions[interactions[j]].has_source(sample_.species[target]);
        sums_[j] = double(sources_[interactions[j]] - (is_source ? 1 : 0)) * kernel.typical_peak();
      }
      return;
    }
    if (by_species_.size() == 1) {
      while (ones_.size() < near_.size()) ones_.push_back(1);
      return sums_.assign(sums_.size(), dot(ones_.data(), near_.values.data(), near_.size()));
    }
    for (std::size_t i = 0; i < near_.size(); ++i)
      by_species_[sample_.species[near_.rows[i]]] += near_.values[i];
    for (std::size_t j = 0; j < sums_.size(); ++j) {
      const Interaction& interaction = model_.interactions[interactions[j]];
      if (interaction.source_list.empty()) sums_[j] = by_species_[interaction.source];
      const bool has_all = interaction.source_list.size() == by_species_.size();
      for (std::size_t i = 0; !interaction.source_list.empty() && i < near_.size(); ++i) {
        if (has_all || interaction.has_source(sample_.species[near_.rows[i]]))
          sums_[j] += near_.values[i];
      }
    }
    for (const Row row : near_.rows) by_species_[sample_.species[row]] = 0;
  }

  // For each partner in a bin: the target's kernel sum over everyone else.
  void add_triplets(const KernelTable& kernel, const std::vector<std::size_t>& interactions,
                    Row target) {
    const Separations images(model_.domain, bins_.r_max);
    const Position position = sample_.position_of(target);
    for (std::size_t i = 0; i < near_.size(); ++i) by_row_[near_.rows[i]] += near_.values[i];
    partner_cells_.find(position, 1.001 * bins_.r_max * bins_.r_max, target, partners_, squares_);
    for (const Row partner : partners_) {
      const double own = kernel.is_global() ? kernel.typical_peak() : by_row_[partner];
      const int species = sample_.species[partner];
      const Point offset = images.offset(position, sample_.position_of(partner));
      images.for_each(offset, [&](double r2) {
        const int bin = finder_.bin(r2);
        for (std::size_t j = 0; bin >= 0 && j < interactions.size(); ++j) {
          const double others =
              sums_[j] - (model_.interactions[interactions[j]].has_source(species) ? own : 0);
          triplets.add((interactions[j] * population_.size() + species) * bins_.count + bin,
                       others / kernel.typical_peak() * images.pair_weight(offset));
        }
      });
    }
    for (const Row row : near_.rows) by_row_[row] = 0;
  }

  const Rules& rules_;
  const Model& model_;
  const Torus torus_{model_.domain};
  const Sample& sample_;
  std::span<const std::uint64_t> population_;
  RadialBins bins_;
  BinFinder finder_;
  double everyone_ = double(headcount(population_));
  NeighbourCells cells_{torus_}, partner_cells_{torus_};
  Neighbourhood near_;
  Column<Row> partners_;
  Column<double> squares_, ones_;
  std::vector<double> by_row_;          // of the kernel; all 0 between targets
  std::vector<double> by_species_;      // all 0 between targets
  std::vector<std::uint64_t> sources_;  // how many each interaction has
  std::vector<double> sums_;  // of the kernel, for each interaction that acts on the target
};

}  // namespace

void measure_crowding(const Rules& rules, const Communicator& group, const Sample& sample,
                      std::span<const std::uint64_t> population, std::span<double> crowding,
                      std::span<double> triplet_term) {
  const Model& model = rules.model;
  const std::vector<const KernelTable*>& kernels = rules.kernels;
  CrowdingSums sums(rules, sample, population, triplet_term.size());
  for (const KernelTable* kernel : std::set(kernels.begin(), kernels.end()))
    sums.add_kernel(*kernel);

  const auto peak = [&](std::size_t k) {
    return kernels[k]->typical_peak() * model.interactions[k].kernel_mass;
  };
  const std::vector<double> totals = sums.crowding.totals(group);
  for (std::size_t k = 0; k < kernels.size(); ++k) {
    double targets = 0;
    for (const int species : model.interactions[k].targets())
      targets += double(population[species]);
    crowding[k] =
        targets > 0 ? totals[k] * peak(k) / targets : std::numeric_limits<double>::quiet_NaN();
  }
  const std::vector<double> triplets = sums.triplets.totals(group);
  for (std::size_t i = 0; i < triplets.size(); ++i) {
    const RadialBins& bins = model.output.pairs->bins;
    const double shell =
        bins.shell_volume(model.domain.dimension, static_cast<int>(i % bins.count));

    triplet_term[i] =
        triplets[i] * peak(i / bins.count / population.size()) / (model.domain.volume() * shell);
  }
}

}  // namespace sward::engine
