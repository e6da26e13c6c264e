#pragma once

#include "simulation/rules/shaper.hpp"
#include "simulation/windows/rows/segments.hpp"

namespace sward::engine {

// A gate, or a new segment that serves as its own. Its parent is the actor.
struct Event {
  Row row;
  bool is_candidate;  // its rate must still pass it
  bool ends_actor;
  bool consumes;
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
  int stage;  // of the sums: earlier ones have been too rough
  const RateRule* rate;
  Hurdle hurdle;  // for a rate that varies: 1 - u, and u times the rate at which it was drawn
};

// The subject begins only if no veto falls on it: they come as arrows at the actor, at one tick.
struct Petition {
  Row subject;
  Row actor;
  Tick tick;
  Affects rate;
  double factor;  // on their number
};

// What proposing and aiming leave open, and resolving answers.
struct Questions {
  bool empty() const { return births.empty() && kills.empty() && vetoes.empty() && trials.empty(); }
  void clear() {
    births.clear();
    kills.clear();
    vetoes.clear();
    trials.clear();
    petitions.clear();
    events.clear();
    meals.clear();
  }

  Column<Condition> births;  // the subject begins only if the witness is alive
  Column<Condition> kills;   // the subject ends if the witness is alive
  Column<Condition> vetoes;  // the subject never begins if the witness is alive
  Column<Trial> trials;
  Column<Petition> petitions;  // until their vetoes are drawn
  Column<Event> events;        // on their actors' ranks
  Column<Condition> meals;     // kills of the sources that events consume, which may live elsewhere
  Column<double> death_bounds;  // by row, where arrows are candidates of a raised death rate
};

}  // namespace sward::engine
