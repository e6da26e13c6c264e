#pragma once

#include <cmath>
#include <vector>

#include "model/model.hpp"

namespace sward {

// The rate of an individual whose neighbours add up to x.
double respond(Response response, double base, double x);

// One interaction's share of a rate.
struct Influence {
  int source = 0;
  int kernel = 0;  // set by Processes: indexes its interaction_kernels
  double strength = 0;
  int interaction = 0;
  bool consumes = false;  // the source dies in the event
};

// respond(base, self + the sum of the influences). Every solver takes its rates from here.
struct Rate {
  Affects kind = Affects::death;
  Response response = Response::linear;
  double base = 0;
  double self = 0;                      // what `self: true` adds to the sum
  std::vector<Influence> influences{};  // one for each source of each interaction
  std::optional<Formula> formula{};     // gives the base, of which `base` is then a bound

  bool is_linear() const { return response == Response::linear; }
  // The rate when the neighbours add up to x. A linear one is not clipped at zero, unless it is
  // a constant.
  double at(double x) const;
  // The rate as the model defines it.
  double clipped_at(double x) const { return respond(response, base, self + x); }
  // The derivative of clipped_at.
  double slope_at(double x) const {
    if (is_linear()) return base + self + x >= 0 ? 1 : 0;
    return clipped_at(x) / (response == Response::hyperbolic ? 1 - (self + x) : 1);
  }
  // clipped_at for the many nodes of one rank, where the last bit may depend on the processor.
  double at_node(double x) const {
    return response == Response::exponential ? base * std::exp(self + x) : clipped_at(x);
  }
};

// Whether an interaction acts on this rate of this species.
bool acts_on(const Interaction& interaction, int species, Affects rate, int transition = -1);

// One rate of one species. Interactions of strength 0 are left out.
Rate rate_of(const Model& model, int species, Affects kind, int transition = -1);

// What `self: true` adds to x for this rate: the sum of strength * kernel(0).
double self_effect(const Model& model, int species, Affects rate, int transition = -1);

}  // namespace sward
