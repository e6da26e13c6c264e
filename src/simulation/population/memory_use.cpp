#include "simulation/population/memory_use.hpp"

#include <algorithm>

namespace sward::engine {
namespace {

template <class Test>
bool any_interaction(const Model& model, Test test) {
  return std::any_of(model.interactions.begin(), model.interactions.end(), test);
}

}  // namespace

double bytes_per_row(const Model& model) {
  const bool labelled =
      !model.transitions.empty() ||
      std::any_of(model.species.begin(), model.species.end(),
                  [](const Species& species) { return species.jump.has_value(); });
  return 42 + 8 * model.domain.dimension + (labelled ? 8 : 0) + (model.output.snapshots ? 8 : 0);
}

double bytes_per_individual(const Model& model) {
  const bool gated = any_interaction(model, [](const Interaction& one) {
    return one.strength < 0 || one.affects != Affects::death;
  });
  const double rows = gated                        ? 2.6
                      : model.domain.dimension < 3 ? 1.75
                                                   : 1.55,
               cells = model.interactions.empty() ? 0 : 20;
  return rows * bytes_per_row(model) + cells;
}

std::string growth_cause(const Model& model, int species) {
  const auto feeds = [&](const Interaction& one) {
    return one.affects == Affects::birth && one.strength > 0 &&
           model.species[one.target].offspring == species;
  };
  const auto checks = [&](const Interaction& one) {
    return one.target == species && one.strength != 0 &&
           (one.strength > 0) ==
               (one.affects == Affects::death || one.affects == Affects::transition);
  };
  if (any_interaction(model, feeds))
    return "neighbours raise its births faster than anything holds it back";
  if (!any_interaction(model, checks)) return "no interaction limits its growth";
  return "its competition is too weak for this domain and memory: use a smaller domain or more "
         "nodes";
}

}  // namespace sward::engine
