#pragma once

#include "model/model.hpp"

namespace sward {

// The rate of an individual whose neighbours add up to x.
double respond(Response response, double base, double x);

// Whether an interaction acts on this rate of this species.
bool acts_on(const Interaction& interaction, int species, Affects rate, int transition = -1);

// What `self: true` adds to x for this rate: the sum of strength * kernel(0).
double self_effect(const Model& model, int species, Affects rate, int transition = -1);

}  // namespace sward
