#include "simulation/engine.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace sward::engine {
namespace {

template <class Test>
bool any_interaction(const Model& model, Test test) {
  return std::any_of(model.interactions.begin(), model.interactions.end(), test);
}

// Why a species may have outgrown the memory, and what to do about it.
std::string growth_cause(const Model& model, int species) {
  const auto feeds = [&](const Interaction& one) {
    return one.affects == Affects::birth && one.strength > 0 &&
           model.species[one.target].offspring == species;
  };
  const auto checks = [&](const Interaction& one) {
    return one.has_target(species) && one.strength != 0 &&
           (one.strength > 0) ==
               (one.affects == Affects::death || one.affects == Affects::transition);
  };
  if (any_interaction(model, feeds))
    return "neighbours raise its births faster than anything holds it back";
  if (!any_interaction(model, checks)) return "no interaction limits its growth";
  return "its competition is too weak for this domain and memory: use a smaller domain or more "
         "nodes";
}

}  // namespace

PopulationExplosion Realization::explosion(std::span<const std::uint64_t> population,
                                           double time) const {
  const auto largest = static_cast<int>(std::ranges::max_element(population) - population.begin());
  return PopulationExplosion{fmt::format(
      "the population exploded: at time {:.6g} there are {} individuals, most of species '{}', and "
      "going on would need more than the {:.3g} GiB that a rank may use; {}",
      time, headcount(population), rules.model.species[largest].name, double(memory) * 0x1p-30,
      growth_cause(rules.model, largest))};
}

void refuse_overflow(double longest, double time) {
  if (longest >= 1e-240) return;
  throw PopulationExplosion(fmt::format(
      "at time {:.6g} a rate overflows: a formula has no bound there, or neighbours "
      "raise the exponent of a death rate to about 600; limit the formula, or lower the "
      "strengths that affect death",
      time));
}

}  // namespace sward::engine
