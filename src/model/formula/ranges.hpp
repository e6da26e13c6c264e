#pragma once

#include "model/model.hpp"

namespace sward {

// The values that a variable can have in a run of this model. A distance is that of any two
// places, through any image; an interaction's kernel limits it further.
Interval range_of(const Model& model, Variable variable);

// Roughly the mean over the domain and these times of a formula, where it is above 0. Traits are
// as at the start, pairs are at one place, and named sums are as given. For forecasts only.
double rough_mean(const Model& model, const Formula& formula, Interval times,
                  std::span<const double> sums = {}, int points = 4096);

}  // namespace sward
