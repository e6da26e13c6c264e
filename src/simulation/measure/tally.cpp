#include "simulation/measure/tally.hpp"

#include <numeric>

namespace sward::engine {

// Books each start and end to the first tick that sees it; a last, spare row takes the rest. For
// now the slots of deaths hold all ends.
template <class Index>
void Tally::count_starts_and_ends(Index index_of) {
  const Segments& s = window_.segments;
  const Slots slots = slots_;
  const std::size_t spare = events_.size() - 1;
  std::uint64_t* events = events_.data();
  const Fate* fates = s.fate.data();
  const Role* roles = s.role.data();
  const std::uint16_t* species = s.species.data();
  const auto lived = [&](Row row) {
    return int{roles[row] == Role::resident} & int{fates[row].maybe > 0};
  };
  for (Row row = 0, end = s.size(); row < end; ++row) {
    events[index_of(fates[row].maybe) * slots.count + species[row]] += lived(row);
  }
  for (Row row = window_.survivors, end = s.size(); row < end; ++row) {
    const std::size_t slot =
        index_of(s.start[row]) * slots.count + slots.of(s.cause[row], species[row]);
    events[std::min(slot, spare)] += lived(row);
  }
}

void Tally::count(std::span<const Tick> ticks, std::span<const std::uint64_t> before) {
  events_.assign((ticks.size() + 1) * slots_.count, 0);
  if (ticks.size() <= 2) {
    const Tick first = ticks.front(), second = ticks.size() == 2 ? ticks.back() : kNever;
    count_starts_and_ends(
        [=](Tick tick) { return std::size_t{tick > first} + std::size_t{tick > second}; });
  } else {
    count_starts_and_ends([=](Tick tick) {
      std::size_t below = 0;
      for (std::size_t left = ticks.size(); left > 1; left -= left / 2) {
        below += ticks[below + left / 2 - 1] < tick ? left / 2 : 0;
      }
      return below + (ticks[below] < tick ? 1 : 0);
    });
  }
  events_.resize(ticks.size() * slots_.count);
  for (std::size_t i = slots_.count; i < events_.size(); ++i)
    events_[i] += events_[i - slots_.count];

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
