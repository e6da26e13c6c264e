#pragma once

#include "simulation/rules/absorption.hpp"
#include "simulation/windows/propose/nursery.hpp"
#include "simulation/windows/propose/varying_clocks.hpp"

namespace sward::engine {

struct LifeBatch {
  // Gives the residents among n rows their own ends, and fills the columns below.
  void end_lives(const Window& window, Segments& segments, Row first, std::size_t n);

  std::vector<double> ticks_per_ending, side_events_per_tick;  // per species
  Batch<std::uint64_t> wait_bits;

  Batch<Tick> open_ticks;
  Batch<double> means;  // of the number of side events
};

// Step 1: runs each segment's own clocks as if it had no neighbours, and those of its descendants.
class Proposer {
 public:
  Proposer(const Window& window, const Ranks& ranks, Segments& segments, Questions& questions,
           Horizon& horizon);

  // Those of this window that land in a box.
  void add_immigrants(const Box& own);
  // For the rows from `first` on.
  void run_clocks(Row first);
  // Creates what arrows proposed, with its descendants.
  void adopt(std::span<const Proposal> proposals);
  // The same for births that have found a mate.
  void adopt(std::span<const Sequel> births);
  std::uint64_t take_extra_rows() { return nursery_.take_extra_rows(); }

  // The first tick at which a row starts whose delays are left to the next window, since this was
  // last called.
  Tick take_first_frozen() { return std::exchange(first_frozen_, kNever); }
  VaryingClocks& varying_clocks() { return varying_; }

 private:
  bool rest_if_idle(Row first, std::size_t n);
  void draw_lives(Row first, std::size_t n);
  void absorb(Row first, std::size_t n);
  void end_removed(Row first, std::size_t n);
  void end_delays(Row first, std::size_t n);
  bool needs_own_round(Row row, const EventKind& delay) const;
  void run_batch(Row first, std::size_t n);
  void propose_side_events(Row first, std::size_t n);
  void propose_successors(Row first, std::size_t n);

  const Window& window_;
  Segments& segments_;
  Nursery nursery_;
  VaryingClocks varying_;
  Absorber absorber_;
  Batch<std::uint8_t> died_;              // or a delay ended it, before its clocks did
  std::vector<std::uint8_t> has_clocks_;  // by species
  bool has_idle_ = false;
  bool delays_read_sums_ = false;
  Tick first_frozen_ = kNever;
  Batch<Row> busy_;
  RandomKey life_key_, side_key_;
  Column<Proposal> proposals_;
  Expansion expansion_;
  Batch<std::uint64_t> streams_, first_bits_, second_bits_;
  LifeBatch lives_;
  Batch<std::uint32_t> counts_;
};

}  // namespace sward::engine
