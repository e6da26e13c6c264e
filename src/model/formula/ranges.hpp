#pragma once

#include "model/model.hpp"

namespace sward {

// The values that a variable can have in a run of this model. A distance is that of any two
// places, through any image; an interaction's kernel limits it further.
Interval range_of(const Model& model, Variable variable);

// Roughly the mean over the domain and these times of a formula of the site, where it is above 0.
// For forecasts only.
double rough_mean(const Model& model, const Formula& formula, Interval times);

}  // namespace sward
