#pragma once

#include <span>
#include <vector>

#include "simulation/numerics/batch.hpp"
#include "simulation/windows/rows/segments.hpp"

namespace sward::engine {

// Counts of individuals and events at chosen ticks of a decided window, in one pass.
class Tally {
 public:
  // Rows in turn count in different copies, so that no increment waits for the last.
  static constexpr std::size_t kCopies = 16;

  Tally(const Rules& rules, const Segments& segments, const Communicator& group)
      : changes_(rules.changes), segments_(segments), group_(group), slots_(rules.slots) {}

  // Collective. The ticks are in order; `before` is the population at the window's start.
  void count(std::span<const Tick> ticks, std::span<const std::uint64_t> before);

  // By the index of the tick.
  std::span<const std::uint64_t> population(std::size_t k) const {
    return {&population_[k * slots_.species], slots_.species};
  }
  std::span<const std::uint64_t> events(std::size_t k) const {
    return {&events_[k * slots_.count], slots_.count};
  }
  std::uint64_t events_on_this_rank(std::size_t k) const { return own_events_[k]; }

 private:
  // Books each to the first of the ticks that sees it; a spare row takes the rest. For now the
  // slots of deaths hold all ends.
  void book_starts_and_ends(std::span<const Tick> ticks);
  void balance_books(std::size_t k, std::span<const std::uint64_t> before);

  const std::vector<Change>& changes_;
  const Segments& segments_;
  const Communicator& group_;
  Slots slots_;
  std::vector<std::uint32_t> copies_;
  std::vector<std::uint64_t> events_, population_, own_events_;
};

}  // namespace sward::engine
