#pragma once

#include "simulation/windows/questions.hpp"
#include "simulation/windows/rows/ranks.hpp"

namespace sward::engine {

// Step 5: tells other ranks what has become known of the rows that they wait for.
class FateExchange {
 public:
  // Collective. Asks for the fates of the ghosts on which something is still open.
  FateExchange(Ranks& ranks, Segments& segments, const Questions& questions);

  // Collective. Returns whether any rank is still waiting.
  bool swap_news(bool waiting);

 private:
  struct Follower {
    RowLink link;
    Fate told;
  };

  Exchanger& exchanger_;
  Column<Fate>& fates_;
  std::vector<Follower> followers_;
};

}  // namespace sward::engine
