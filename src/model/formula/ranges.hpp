#pragma once

#include <cmath>

#include "model/model.hpp"

namespace sward {

// The values that a variable can have in a run of this model. A distance is that of any two
// places, through any image; an interaction's kernel limits it further.
Interval range_of(const Model& model, Variable variable);

// Roughly the mean over the domain and these times of a formula, where it is above 0. Traits and
// the environment are as at the start, pairs are at one place, and named sums are as given. For
// forecasts only.
double rough_mean(const Model& model, const Formula& formula, Interval times,
                  std::span<const double> sums = {}, int points = 4096);

// How many a formula gives when it is rounded down, or else roughly how many in the mean.
double mean_count(const Model& model, const Formula& formula);

// Rounded down, but not for a rounding error: 0.29 * 100 is 29.
inline double whole_count(double value) {
  return std::floor(value + std::min(0x1p-40 * std::abs(value), 1e-3));
}

}  // namespace sward
