#include "model/rates.hpp"

#include <algorithm>
#include <cmath>

#include "model/kernel.hpp"

namespace sward {

double respond(Response response, double base, double x) {
  if (response == Response::linear) return std::max(0.0, base + x);
  // Long double: the C library picks its exp for doubles by processor.
  if (response == Response::exponential) {
    return base * static_cast<double>(std::exp(static_cast<long double>(x)));
  }
  return base / (1 - x);
}

bool acts_on(const Interaction& interaction, int species, Affects rate, int transition) {
  return interaction.target == species && interaction.affects == rate &&
         (rate != Affects::transition || interaction.transition == transition);
}

double self_effect(const Model& model, int species, Affects rate, int transition) {
  double sum = 0;
  for (const auto& interaction : model.interactions) {
    if (!interaction.self || !acts_on(interaction, species, rate, transition)) continue;
    const Kernel kernel(interaction.kernel, model.domain, KernelUse::interaction);
    sum += interaction.strength * kernel.value(0);
  }
  return sum;
}

}  // namespace sward
