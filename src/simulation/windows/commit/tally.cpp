#include "simulation/windows/commit/tally.hpp"

#include <numeric>

namespace sward::engine {

void Tally::count(std::span<const Tick> ticks, std::span<const std::uint64_t> before) {
  copies_.assign(ticks.size() * slots_.count * kCopies, 0);
  book_starts_and_ends(ticks);
  events_.resize(ticks.size() * slots_.count);
  for (std::size_t i = 0; i < events_.size(); ++i) {
    const std::uint64_t earlier = i < slots_.count ? 0 : events_[i - slots_.count];
    events_[i] = std::accumulate(&copies_[i * kCopies], &copies_[i * kCopies] + kCopies, earlier);
  }

  // Every jump and transition is also an end.
  own_events_.clear();
  for (std::size_t k = 0; k < ticks.size(); ++k) {
    own_events_.push_back(
        std::accumulate(&events(k)[0], &events(k)[slots_.of(kJump, 0)], std::uint64_t{0}));
  }
  group_.sum_each(std::span(events_));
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

  for (std::size_t t = 0; t < changes_.size(); ++t) {
    const std::uint64_t changed = events[slots_.of(kFirstTransition + t, 0)];
    events[slots_.of(kDeath, changes_[t].from)] -= changed;
    population[changes_[t].to] += changed;
  }
}

}  // namespace sward::engine
