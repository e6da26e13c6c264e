#pragma once

#include "parallel/communicator.hpp"
#include "simulation/window/window.hpp"

namespace sward::engine {

// A strength's bound over the whole run may be far above anything in this window, as when a trait
// has a wide range. This finds Window::strength_shares from the traits, maps and times at hand.
class StrengthBounds {
 public:
  void open(const Rules& rules) { extremes_.assign(2 * rules.model.traits.size(), -INFINITY); }
  // Takes in the rows from `first` on. Collective.
  void cover(Window& window, const Segments& segments, Row first, const Communicator& group);

 private:
  double share_of(const Window& window, const Channel& channel) const;

  std::vector<double> extremes_;  // by trait: minus the least, and the greatest
};

}  // namespace sward::engine
