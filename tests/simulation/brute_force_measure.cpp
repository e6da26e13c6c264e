#include <cmath>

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
}

void BruteForce::measure_crowding() {
  const std::vector<double> counts = head_counts();
  append_row(record_.pair_time_density, counts, model_.domain.volume());
  crowds_.assign(kernels_.size(), std::vector<double>(agents_.size()));
  for (std::size_t k = 0; k < kernels_.size(); ++k) {
    const int target = model_.interactions[k].target;
    double sum = 0;
    for (int i = 0; i < std::ssize(agents_); ++i) {
      if (agents_[i].species == target) crowds_[k][i] = kernel_sum(k, agents_[i].position, i);
      sum += crowds_[k][i];
    }
    record_.crowding.push_back(counts[target] > 0 ? sum / counts[target] : NAN);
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
      const std::vector<double> distances =
          image_distances(focal.position, partner.position, bins.r_max);
      for (const double distance : distances) {
        const int bin = static_cast<int>(distance / bins.r_max * bins.count);
        const double weight =
            1 / (model_.domain.volume() * bins.shell_volume(model_.domain.dimension, bin));
        pairs[(focal.species * species_count + partner.species) * bins.count + bin] += weight;
        for (std::size_t k = 0; k < terms; ++k) {
          const Interaction& term = model_.interactions[k];
          if (term.target != focal.species) continue;
          const double own = term.source == partner.species
                                 ? wrapped_kernel(k, focal.position, partner.position)
                                 : 0;
          triplets[(k * species_count + partner.species) * bins.count + bin] +=
              weight * (crowds_[k][i] - own);
        }
      }
    }
  }
  append_row(record_.pair_density, pairs);
  append_row(record_.triplet_term, triplets);
}

}  // namespace sward::test
