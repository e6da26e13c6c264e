#include "simulation/measure/tally.hpp"

#include <numeric>

namespace sward::engine {

// Books a tick of each row that lived to the first of `ticks` that sees it; a spare row
// takes the rest. Blocks of a fixed size, which may overrun, let the compiler use vectors.
template <class TickOf, class SlotOf>
void Tally::book(std::span<const Tick> ticks, Row first, TickOf tick_of, SlotOf slot_of) {
  constexpr std::size_t kBlock = 32, kFewTicks = 16;
  const Segments& s = window_.segments;
  const auto per_tick = static_cast<std::uint32_t>(slots_.count);
  const std::uint32_t spare = ticks.size() * per_tick;
  std::uint32_t* copies = copies_.data();
  for (std::size_t block = first, end = s.size(); block < end; block += kBlock) {
    std::array<std::uint32_t, kBlock> slot, tick;
    for (std::size_t k = 0; k < kBlock; ++k) tick[k] = tick_of(block + k);
    for (std::size_t k = 0; k < kBlock; ++k) slot[k] = slot_of(block + k);
    if (ticks.size() <= kFewTicks) {
      for (const Tick sample : ticks) {
        for (std::size_t k = 0; k < kBlock; ++k) slot[k] += tick[k] > sample ? per_tick : 0;
      }
    } else {
      for (std::size_t k = 0; k < kBlock; ++k)
        slot[k] +=
            (std::lower_bound(ticks.begin(), ticks.end(), tick[k]) - ticks.begin()) * per_tick;
    }
    const auto* roles = reinterpret_cast<const std::uint8_t*>(&s.role[block]);
    const Fate* fates = &s.fate[block];
    for (std::size_t k = 0; k < kBlock; ++k) {
      const int lived = int{roles[k] == std::uint8_t(Role::resident)} & int{fates[k].maybe > 0};
      slot[k] = lived != 0 ? slot[k] : spare;
    }
#pragma GCC unroll 8
    for (std::size_t k = 0, n = std::min(kBlock, end - block); k < n; ++k)
      ++copies[slot[k] * kCopies + k % kCopies];
  }
}

void Tally::count(std::span<const Tick> ticks, std::span<const std::uint64_t> before) {
  const Segments& s = window_.segments;
  const std::uint16_t *species = s.species.data(), *causes = s.cause.data();
  copies_.assign((ticks.size() + 1) * slots_.count * kCopies, 0);
  // For now the slots of deaths hold all ends.
  book(
      ticks, 0, [fates = s.fate.data()](std::size_t row) { return fates[row].maybe; },
      [=](std::size_t row) { return species[row]; });
  book(
      ticks, window_.survivors, [starts = s.start.data()](std::size_t row) { return starts[row]; },
      [=, slots = slots_](std::size_t row) { return slots.of(causes[row], species[row]); });
  events_.resize(ticks.size() * slots_.count);
  for (std::size_t i = 0; i < events_.size(); ++i) {
    const std::uint64_t earlier = i < slots_.count ? 0 : events_[i - slots_.count];
    events_[i] = std::accumulate(&copies_[i * kCopies], &copies_[(i + 1) * kCopies], earlier);
  }

  // Every jump and transition is also an end.
  own_events_.clear();
  for (std::size_t k = 0; k < ticks.size(); ++k) {
    own_events_.push_back(
        std::accumulate(&events(k)[0], &events(k)[slots_.of(kJump, 0)], std::uint64_t{0}));
  }
  window_.group().sum_each(std::span(events_));
  population_.resize(ticks.size() * slots_.species);
  for (std::size_t k = 0; k < ticks.size(); ++k) balance_books(k, before);
}

void Tally::balance_books(std::size_t k, std::span<const std::uint64_t> before) {
  std::uint64_t* events = &events_[k * slots_.count];
  std::uint64_t* population = &population_[k * slots_.species];
  for (std::size_t s = 0; s < slots_.species; ++s) {
    events[slots_.of(kDeath, s)] -= events[slots_.of(kJump, s)];
    population[s] = before[s] + events[slots_.of(kBirth, s)] + events[slots_.of(kImmigration, s)] -
                    events[slots_.of(kDeath, s)];
  }
  const auto& transitions = window_.rules.model.transitions;
  for (std::size_t t = 0; t < transitions.size(); ++t) {
    const std::uint64_t changed = events[slots_.of(kFirstTransition + t, 0)];
    events[slots_.of(kDeath, transitions[t].from)] -= changed;
    population[transitions[t].to] += changed;
  }
}

}  // namespace sward::engine
