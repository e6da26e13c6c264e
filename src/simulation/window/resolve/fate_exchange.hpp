#pragma once

#include "simulation/window/window.hpp"

namespace sward::engine {

// Step 5: tells other ranks what has become known of the rows that they wait for.
class FateExchange {
 public:
  // Collective. Asks for the fates of the ghosts on which something is still open.
  explicit FateExchange(Window& window);

  // Collective. Returns whether any rank is still waiting.
  bool swap_news(bool waiting);

 private:
  struct Follower {
    RowLink link;
    Fate told;
  };

  Window& window_;
  std::vector<Follower> followers_;
};

}  // namespace sward::engine
