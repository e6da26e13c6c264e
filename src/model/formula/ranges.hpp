#pragma once

#include "model/model.hpp"

namespace sward {

// The values that a variable can have in a run of this model. A distance is that of any two
// places, through any image; an interaction's kernel limits it further.
Interval range_of(const Model& model, Variable variable);

}  // namespace sward
