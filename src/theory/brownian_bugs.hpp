#pragma once

#include <vector>

#include "model/model.hpp"

// Exact results for one species that is born in place and diffuses. Pair densities are averages
// over the bins, on the torus. Each function throws NotApplicable for a model it does not cover.
namespace sward {

// Under global competition with no other death, at rest: z^2 / (V (1 - exp(-z))) L(1 / l), with
// z = birth / v0, l^2 = diffusion / v0 and v0 = strength / V.
struct GlobalCompetitionPairs {
  explicit GlobalCompetitionPairs(const Model& model);
  std::vector<double> pair_density(const RadialBins& bins) const;

  Domain domain;
  double z = 0;
  double length = 0;
};

// Without interactions, from a uniform random start.
class FreeBugs {
 public:
  explicit FreeBugs(const Model& model);

  double density(double time) const;
  // Of the number in the whole domain.
  double count_variance(double time) const;
  std::vector<double> pair_density(double time, const RadialBins& bins) const;
  // Two bugs whose lines parted at time 0 are this far apart along each axis, as a standard
  // deviation.
  double cluster_width(double time) const;

 private:
  Domain domain_;
  Species bug_;
  double start_density_ = 0;
  double start_pair_density_ = 0;
};

// Families on the densest lattice at which they are just out of each other's reach.
struct OptimalPacking {
  explicit OptimalPacking(const Model& model);

  double spacing = 0;
  double family_size = 0;
  double density = 0;
  double over_mean_field = 0;
};

}  // namespace sward
