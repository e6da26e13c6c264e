#pragma once

#include <span>

#include "simulation/plan/window_length.hpp"
#include "simulation/window/questions.hpp"

namespace sward::engine {

// Births and transitions that neighbours raise bring newcomers, who shoot and are shot at in turn.
// That can run away in any window, so a window ends at the first proposal that has too many arrows
// behind it, or that is one birth too many for its actor. These are stopping times: they depend on
// nothing later, and so leave the process unbiased.
class RunawayWatch {
 public:
  void reset();

  // Notes one generation's proposals, and returns the earliest stop among this rank's so far.
  Tick note(const Segments& segments, Tick horizon, std::span<const Proposal> proposals);
  // The most arrows behind one proposal so far.
  int deepest() const { return deepest_; }

 private:
  Tick first_overworked_actor();

  std::vector<std::pair<Row, Tick>> noted_;
  std::vector<std::uint8_t> per_actor_;
  int deepest_ = 0;
};

}  // namespace sward::engine
