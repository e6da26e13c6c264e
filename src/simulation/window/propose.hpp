#pragma once

#include "simulation/window/nursery.hpp"

namespace sward::engine {

// Step 1: runs each segment's own clocks as if it had no neighbours, and those of its descendants.
class Proposer {
 public:
  explicit Proposer(Window& window) : window_(window), nursery_(window) {}

  // For the rows from `first` on.
  void run_clocks(Row first);
  // Creates what arrows proposed, with its descendants.
  void adopt(std::span<const Proposal> proposals);

 private:
  void draw_lives(Row first, std::size_t n);
  void propose_side_events(Row first, std::size_t n);
  void propose_successors(Row first, std::size_t n);

  Window& window_;
  Nursery nursery_;
  RandomKey life_key_, side_key_;
  Column<Proposal> proposals_;
  Expansion expansion_;
  Batch<std::uint64_t> streams_, first_bits_, second_bits_;
  Batch<double> waits_, means_;
  Batch<Tick> open_ticks_;
  Batch<std::uint32_t> counts_;
  // Per species.
  std::vector<double> ticks_per_ending_, side_events_per_tick_;
};

}  // namespace sward::engine
