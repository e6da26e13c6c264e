#include <algorithm>
#include <cmath>

#include "model/schedule.hpp"
#include "simulation/brute_force.hpp"

namespace sward::test {
namespace {

void append_row(std::vector<double>& table, const std::vector<double>& row, double divisor = 1) {
  for (const double value : row) table.push_back(value / divisor);
}

}  // namespace

std::vector<double> BruteForce::head_counts() const {
  std::vector<double> counts(model_.species.size());
  for (const Agent& agent : agents_) ++counts[agent.species];
  return counts;
}

void BruteForce::measure_counts() {
  append_row(record_.density, head_counts(), model_.domain.volume());
  append_row(record_.births, so_far_.births);
  append_row(record_.deaths, so_far_.deaths);
  append_row(record_.immigrations, so_far_.immigrations);
  append_row(record_.jumps, so_far_.jumps);
  append_row(record_.transitions, so_far_.transitions);
  append_row(record_.scheduled, so_far_.scheduled);
  for (std::size_t k = 0; k < environment_.size(); ++k) {
    const auto& series = model_.environment[k].series;
    record_.environment.push_back(series ? series->at(time_) : environment_[k]);
  }
}

void BruteForce::measure_totals() {
  const auto& totals = model_.output.totals;
  std::vector<double> sums(model_.species.size() * totals.size());
  for (const Agent& agent : agents_) {
    for (std::size_t k = 0; k < totals.size(); ++k)
      sums[agent.species * totals.size() + k] += value(totals[k].formula, agent);
  }
  append_row(record_.totals, sums, model_.domain.volume());
}

void BruteForce::measure_histograms() {
  histograms_.resize(model_.output.histograms.size());

  auto table = histograms_.begin();
  for (const auto& [trait, bins] : model_.output.histograms) {
    const auto [low, high] = *model_.traits[trait].range;
    std::vector<double> counts(model_.species.size() * bins);
    for (const Agent& agent : agents_) {
      // A value on an edge, but for rounding, belongs to the bin above.
      const int bin = static_cast<int>((agent.traits[trait] - low) / (high - low) * bins + 1e-9);
      ++counts[agent.species * bins + std::min(bin, bins - 1)];
    }
    append_row(*table++, counts, model_.domain.volume());
  }
}

void BruteForce::measure_crowding() {
  const std::vector<double> counts = head_counts();
  append_row(record_.pair_time_density, counts, model_.domain.volume());
  crowds_.assign(kernels_.size(), std::vector<double>(agents_.size()));
  for (std::size_t k = 0; k < kernels_.size(); ++k) {
    const Interaction& term = model_.interactions[k];
    double sum = 0, targets = 0;
    for (std::size_t i = 0; i < agents_.size(); ++i) {
      if (!term.has_target(agents_[i].species)) continue;
      for (const Agent& source : agents_) {
        if (source.id == agents_[i].id || !term.has_source(source.species)) continue;
        crowds_[k][i] += wrapped_kernel(k, agents_[i].position, source.position);
      }
      sum += crowds_[k][i];
      ++targets;
    }
    record_.crowding.push_back(targets > 0 ? term.kernel_mass * sum / targets : NAN);
  }
}

// The triplet term weights each pair (i, j) by the kernel sum of i over everyone but j.
void BruteForce::measure_pairs() {
  const RadialBins& bins = model_.output.pairs->bins;
  const std::size_t species_count = model_.species.size();
  const std::size_t terms = model_.output.pairs->triplets ? kernels_.size() : 0;
  std::vector<double> pairs(species_count * species_count * bins.count);
  std::vector<double> triplets(terms * species_count * bins.count);
  for (int i = 0; i < std::ssize(agents_); ++i) {
    const Agent& focal = agents_[i];
    for (int j = 0; j < std::ssize(agents_); ++j) {
      const Agent& partner = agents_[j];
      if (i == j) continue;
      const std::vector<Point> offsets =
          image_offsets(focal.position, partner.position, bins.r_max);
      for (const Point& offset : offsets) {
        const double distance = length_of(offset);
        int bin = -1;
        while (bin + 1 < bins.count && distance >= bins.edge(bin + 1)) ++bin;
        if (bin < 0) continue;
        // The volume in which a pair with this offset fits.
        double room = 1;
        for (int axis = 0; axis < model_.domain.dimension; ++axis) {
          const double gap = std::abs(focal.position[axis] - partner.position[axis]);
          room *= model_.domain.size[axis] - (model_.domain.wraps(axis) ? 0 : gap);
        }
        const double weight = 1 / (room * bins.shell_volume(model_.domain.dimension, bin));
        pairs[(focal.species * species_count + partner.species) * bins.count + bin] += weight;
        for (std::size_t k = 0; k < terms; ++k) {
          const Interaction& term = model_.interactions[k];
          if (!term.has_target(focal.species)) continue;
          const double own = term.has_source(partner.species)
                                 ? wrapped_kernel(k, focal.position, partner.position)
                                 : 0;
          triplets[(k * species_count + partner.species) * bins.count + bin] +=
              weight * term.kernel_mass * (crowds_[k][i] - own);
        }
      }
    }
  }
  append_row(record_.pair_density, pairs);
  append_row(record_.triplet_term, triplets);
}

void BruteForce::measure_grids() {
  auto table = grids_.begin();
  for (const auto& grid : model_.output.grids) {
    const int cells = grid.points[0] * grid.points[1] * grid.points[2];
    std::vector<double> sums;
    if (std::ranges::count(grid_times(model_, grid), time_) > 0)
      sums.resize(model_.species.size() * cells);
    for (std::size_t i = 0; i < agents_.size() && !sums.empty(); ++i) {
      int cell = agents_[i].species;
      for (int axis = 0; axis < 3; ++axis) {
        cell = cell * grid.points[axis] +
               static_cast<int>(agents_[i].position[axis] / model_.domain.size[axis] *
                                grid.points[axis]);
      }
      sums[cell] += value(grid.formula, agents_[i]);
    }
    append_row(*table++, sums, model_.domain.volume() / cells);
  }
}

// Whatever comes after a stop is NaN.
void BruteForce::measure_the_end() {
  for (const auto& outcome : model_.output.outcomes)
    record_.outcomes.push_back(of_population(outcome.formula));
  for (std::size_t s = 0; s < model_.species.size(); ++s)
    record_.extinction_time.push_back(head_counts()[s] > 0 ? NAN : last_left_[s]);
  histograms_.resize(model_.output.histograms.size());
  auto histogram = histograms_.begin(), grid = grids_.begin();
  for (const auto& dataset : layout_.datasets) {
    const auto table = dataset.measurement->table;
    if (table == &RealizationRecord::histograms) append_row(record_.*table, *histogram++);
    if (table == &RealizationRecord::grids) append_row(record_.*table, *grid++);
    if ((record_.*table).size() < dataset.first + dataset.size)
      (record_.*table).resize(dataset.first + dataset.size, NAN);
  }
}

}  // namespace sward::test
