#pragma once

#include <vector>

#include "simulation/population/segments.hpp"

namespace sward::engine {

// Something that may happen to an actor, by its own clock or by the arrow of a source.
struct Proposal {
  std::uint64_t stream;
  Row actor;
  Row source;  // kNoRow for the actor's own clock
  Tick tick;
  Cause cause;
};

// The subject's fate hangs on whether the witness is alive at a tick.
struct Condition {
  Row subject;
  Row witness;
  Tick tick;
};

// The subject begins only if the sum over the actor's living neighbours clears the hurdle.
struct Trial {
  Row subject;
  Row actor;
  Tick tick;
  const RateRule* rate;
  Hurdle hurdle;
};

// What proposing and aiming leave open, and resolving answers.
struct Questions {
  bool empty() const { return births.empty() && kills.empty() && trials.empty(); }
  void clear() {
    births.clear();
    kills.clear();
    trials.clear();
  }

  Column<Condition> births;  // the subject begins only if the witness is alive
  Column<Condition> kills;   // the subject ends if the witness is alive
  std::vector<Trial> trials;
};

}  // namespace sward::engine
