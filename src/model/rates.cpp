#include "model/rates.hpp"

#include <algorithm>

#include "model/kernel/kernel.hpp"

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
  return interaction.affects == rate && interaction.has_target(species) &&
         (rate != Affects::transition || interaction.transition == transition);
}

double Rate::at(double x) const {
  if (is_linear() && !influences.empty()) return base + self + x;
  return clipped_at(x);
}

Rate rate_of(const Model& model, int species, Affects kind, int transition) {
  const Species& own = model.species[species];
  Rate rate;
  switch (kind) {
    case Affects::death:
      rate = {kind, own.death_response, own.death, 0, {}, own.death_formula};
      break;
    case Affects::birth:
      rate = {kind, own.birth_response, own.birth, 0, {}, own.birth_formula};
      break;
    case Affects::establishment:
      rate = {kind, own.establishment_response, own.establishment, 0,
              {},   own.establishment_formula};
      break;
    case Affects::transition:
      rate = {kind, Response::linear, model.transitions[transition].rate};
      rate.formula = model.transitions[transition].rate_formula;
      break;
    case Affects::sum:
    case Affects::mate:
      break;
  }
  rate.self = self_effect(model, species, kind, transition);
  for (int k = 0; k < std::ssize(model.interactions); ++k) {
    const Interaction& interaction = model.interactions[k];
    if (interaction.strength == 0 || !acts_on(interaction, species, kind, transition)) continue;
    for (const int source : interaction.sources()) {
      rate.influences.push_back({source, 0, interaction.strength, k, interaction.consumes});
    }
  }
  return rate;
}

double self_effect(const Model& model, int species, Affects rate, int transition) {
  double sum = 0;
  for (const auto& interaction : model.interactions) {
    if (!interaction.self || !acts_on(interaction, species, rate, transition)) continue;
    if (!interaction.has_source(species)) continue;
    const Kernel kernel(interaction.kernel, model.domain, KernelUse::interaction);
    sum += interaction.strength * kernel.value(0);
  }
  return sum;
}

}  // namespace sward
