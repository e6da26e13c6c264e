#pragma once

#include "moments/equations/equations.hpp"

namespace sward {

// How fast a species grows while it is rare.
struct RareGrowth {
  double settled = kNotComputed;  // once its pair densities have; NaN if they never do
  double early = kNotComputed;    // after 40 typical times; NaN if the closure crashes before
  bool fills_box = false;         // its covariance settles only by spreading over all lags
};

// For each written species, if it is absent at this equilibrium. Collective.
std::vector<std::optional<RareGrowth>> rare_growth(const SolverModel& model,
                                                   MomentEquations& equations,
                                                   const Field& equilibrium,
                                                   std::uint64_t& evaluations);

}  // namespace sward
