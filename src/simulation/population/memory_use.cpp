#include "simulation/population/memory_use.hpp"

#include <algorithm>

#include "simulation/population/segments.hpp"

namespace sward::engine {
namespace {

template <class Test>
bool any_interaction(const Model& model, Test test) {
  return std::any_of(model.interactions.begin(), model.interactions.end(), test);
}

}  // namespace

double bytes_per_row(const Rules& rules) {
  // Its places in the cell index, and the condition that ties it to its parent.
  constexpr double kIndexBytes = 13;
  return double(Segments(rules).bytes_per_row()) + kIndexBytes;
}

double bytes_per_individual(const Rules& rules) {
  // Measured: rows for each individual at the peak of a window, and its share of the cells.
  constexpr double kRowsWithGates = 2.6, kRows = 1.75, kRowsInSpace = 1.55, kCellBytes = 20;
  const bool gated = any_interaction(rules.model, [](const Interaction& one) {
    return one.strength < 0 || one.affects != Affects::death;
  });
  const double rows = gated                              ? kRowsWithGates
                      : rules.model.domain.dimension < 3 ? kRows
                                                         : kRowsInSpace;
  return rows * bytes_per_row(rules) + (rules.model.interactions.empty() ? 0 : kCellBytes);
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
