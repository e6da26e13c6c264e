#pragma once

#include "simulation/rules/motion.hpp"
#include "simulation/windows/horizon.hpp"

namespace sward::engine {

// The stretch of time at hand. Only the Stepper changes it, and those to whom it gives the horizon.
struct Window : Opening {
  using Opening::Opening;

  Tick open_ticks(const Segments& segments, Row row) const {
    return engine::open_ticks(segments.start[row], segments.fate[row].maybe, horizon.tick());
  }

  RandomKey key;
  Motion motion{*this, rules.anchors};
  Horizon horizon{*this};
};

}  // namespace sward::engine
