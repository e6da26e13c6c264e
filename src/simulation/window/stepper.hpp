#pragma once

#include "simulation/phase_timer.hpp"
#include "simulation/window/commit/commit.hpp"
#include "simulation/window/propose/propose.hpp"
#include "simulation/window/propose/runaway.hpp"
#include "simulation/window/resolve/neighbour_sums.hpp"

namespace sward::engine {

// Takes a window through its steps. Both calls are collective.
class Stepper {
 public:
  // `most_rows` is what the memory of one rank can hold.
  Stepper(Window& window, PhaseTimer& timer, std::uint64_t most_rows);

  // Steps 1 to 5: afterwards every life up to window.horizon is known. Returns false, having
  // decided nothing, if the proposals outgrew the memory.
  bool decide_lives(RandomKey key, double length, std::uint64_t individuals);
  void commit() { committer_.commit(); }

  // Frees what only a running window needs.
  void release_work_space();

 private:
  void open(RandomKey key, double length);
  void place(Row first);
  bool propose_by_arrows();
  void resolve_everywhere();

  Window& window_;
  PhaseTimer& timer_;
  std::uint64_t most_rows_;
  bool has_raised_deaths_ = false;
  Layout layout_;
  IndexSpace space_;
  RunawayWatch runaway_;
  Proposer proposer_;
  Aimer aimer_;
  NeighbourSums sums_;
  Committer committer_;
};

}  // namespace sward::engine
