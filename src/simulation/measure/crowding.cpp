#include "simulation/measure/crowding.hpp"

#include <limits>
#include <set>

#include "simulation/measure/pairs.hpp"
#include "simulation/measure/separations.hpp"
#include "simulation/numerics/exact_sum.hpp"
#include "simulation/space/cell_index.hpp"

namespace sward::engine {
namespace {

// In four interleaved parts, so that no addition waits for the last.
double sum_in_fixed_order(Column<double>& values) {
  std::array<double, 4> parts{};
  std::fill_n(values.end(), parts.size(), 0);
  for (std::size_t i = 0; i < values.size(); i += parts.size()) {
    for (std::size_t k = 0; k < parts.size(); ++k) parts[k] += values[i + k];
  }
  return (parts[0] + parts[1]) + (parts[2] + parts[3]);
}

// Sums are kept in units of each kernel's typical peak.
class CrowdingSums {
 public:
  CrowdingSums(const Window& window, const Sample& sample,
               std::span<const std::uint64_t> population, std::size_t triplet_count)
      : crowding(window.rules.kernels.size()),
        triplets(triplet_count),
        window_(window),
        model_(window.rules.model),
        sample_(sample),
        population_(population),
        bins_(triplet_count > 0 ? model_.output.pairs->bins : RadialBins{}),
        finder_(bins_),
        by_species_(population.size()),
        sources_(model_.interactions.size()) {
    for (std::size_t k = 0; k < sources_.size(); ++k) {
      for (const int species : model_.interactions[k].sources()) sources_[k] += population[species];
    }
  }

  void add_kernel(const KernelTable& kernel) {
    std::vector<std::vector<std::size_t>> acting_on(population_.size());
    // For triplets everyone is a partner.
    std::vector<bool> is_neighbour(population_.size(), bins_.count > 0);
    for (std::size_t k = 0; k < model_.interactions.size(); ++k) {
      if (window_.rules.kernels[k] != &kernel) continue;
      for (const int species : model_.interactions[k].targets()) acting_on[species].push_back(k);
      for (const int species : model_.interactions[k].sources()) is_neighbour[species] = true;
    }
    Column<Row> members;
    for (Row row = 0; row < sample_.size(); ++row) {
      if (is_neighbour[sample_.species[row]]) members.push_back(row);
    }
    index_.build(sample_.frame, sample_, members);

    const double radius = std::max(kernel.is_global() ? 0 : kernel.range(), bins_.r_max);
    const auto spans = sample_.frame.spans(radius);
    const Separations images(model_.domain, kernel.range());
    const double inverse_peak = 1 / kernel.typical_peak();
    for (Row target = 0; target < sample_.owned; ++target) {
      const std::vector<std::size_t>& interactions = acting_on[sample_.species[target]];
      if (interactions.empty()) continue;
      const Position position = sample_.position_of(target);
      if (radius > 0) index_.gather(position, spans, neighbours_);
      evaluate(kernel, images, target, position);
      sum_by_interaction(kernel, interactions, target);
      for (std::size_t j = 0; j < interactions.size(); ++j)
        crowding.add(interactions[j], sums_[j] * inverse_peak);
      if (bins_.count > 0) add_triplets(interactions, target, position, inverse_peak);
    }
    neighbours_.clear();
  }

  ExactSums crowding, triplets;

 private:
  void evaluate(const KernelTable& kernel, const Separations& images, Row target,
                const Position& position) {
    values_.resize(neighbours_.size());
    double* values = values_.data();
    Row* rows = neighbours_.data();
    const Torus torus = window_.torus;
    const std::size_t n = neighbours_.size();
    if (images.is_nearest_image()) {
      // Only those in range are kept, and not the target itself.
      const double reach = std::max(kernel.range(), bins_.r_max), reach2 = reach * reach;
      std::size_t kept = 0;
      with_dimension(torus.dimension, [&](auto d) {
        for (std::size_t i = 0; i < n; ++i) {
          const Row row = rows[kept] = rows[i];
          const double r2 = values[kept] = squared_distance<d()>(torus, position, sample_, row);
          kept += int{r2 < reach2} & int{row != target};
        }
      });
      neighbours_.resize(kept);
      values_.resize(kept);
      kernel.interpolate(values_);
      return;
    }
    for (std::size_t i = 0; i < n; ++i) {
      values[i] = 0;
      if (rows[i] == target) continue;
      images.for_each(images.offset(position, sample_.position_of(rows[i])), [&](double r2) {
        kernel.interpolate({&r2, 1});
        values[i] += r2;
      });
    }
  }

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
    if (by_species_.size() == 1) return sums_.assign(sums_.size(), sum_in_fixed_order(values_));
    for (std::size_t i = 0; i < values_.size(); ++i)
      by_species_[sample_.species[neighbours_[i]]] += values_[i];
    for (std::size_t j = 0; j < sums_.size(); ++j) {
      const Interaction& interaction = model_.interactions[interactions[j]];
      if (interaction.source_list.empty()) sums_[j] = by_species_[interaction.source];
      const bool has_all = interaction.source_list.size() == by_species_.size();
      for (std::size_t i = 0; !interaction.source_list.empty() && i < values_.size(); ++i) {
        if (has_all || interaction.has_source(sample_.species[neighbours_[i]]))
          sums_[j] += values_[i];
      }
    }
    for (const Row row : neighbours_) by_species_[sample_.species[row]] = 0;
  }

  // For each partner in a bin: the target's kernel sum over everyone else.
  void add_triplets(const std::vector<std::size_t>& interactions, Row target,
                    const Position& position, double inverse_peak) {
    const Separations images(model_.domain, bins_.r_max);
    for (std::size_t i = 0; i < neighbours_.size(); ++i) {
      const Row partner = neighbours_[i];
      if (partner == target) continue;
      const int species = sample_.species[partner];
      const Point offset = images.offset(position, sample_.position_of(partner));
      images.for_each(offset, [&](double r2) {
        const int bin = finder_.bin(r2);
        for (std::size_t j = 0; bin >= 0 && j < interactions.size(); ++j) {
          const double others =
              sums_[j] -
              (model_.interactions[interactions[j]].has_source(species) ? values_[i] : 0);
          triplets.add((interactions[j] * population_.size() + species) * bins_.count + bin,
                       others * inverse_peak * images.pair_weight(offset));
        }
      });
    }
  }

  const Window& window_;
  const Model& model_;
  const Sample& sample_;
  std::span<const std::uint64_t> population_;
  RadialBins bins_;
  BinFinder finder_;
  CellIndex index_;
  Column<Row> neighbours_;
  Column<double> values_;               // of the kernel, per neighbour
  std::vector<double> by_species_;      // all 0 between targets
  std::vector<std::uint64_t> sources_;  // how many each interaction has
  std::vector<double> sums_;  // of the kernel, for each interaction that acts on the target
};

}  // namespace

void measure_crowding(const Window& window, const Communicator& group, const Sample& sample,
                      std::span<const std::uint64_t> population, std::span<double> crowding,
                      std::span<double> triplet_term) {
  const Model& model = window.rules.model;
  const std::vector<const KernelTable*>& kernels = window.rules.kernels;
  CrowdingSums sums(window, sample, population, triplet_term.size());
  for (const KernelTable* kernel : std::set(kernels.begin(), kernels.end()))
    sums.add_kernel(*kernel);

  const std::vector<double> totals = sums.crowding.totals(group);
  for (std::size_t k = 0; k < kernels.size(); ++k) {
    double targets = 0;
    for (const int species : model.interactions[k].targets())
      targets += double(population[species]);
    crowding[k] = targets > 0 ? totals[k] * kernels[k]->typical_peak() / targets
                              : std::numeric_limits<double>::quiet_NaN();
  }
  const std::vector<double> triplets = sums.triplets.totals(group);
  for (std::size_t i = 0; i < triplets.size(); ++i) {
    const RadialBins& bins = model.output.pairs->bins;
    const double shell =
        bins.shell_volume(model.domain.dimension, static_cast<int>(i % bins.count));
    const KernelTable& kernel = *kernels[i / bins.count / population.size()];
    triplet_term[i] = triplets[i] * kernel.typical_peak() / (model.domain.volume() * shell);
  }
}

}  // namespace sward::engine
