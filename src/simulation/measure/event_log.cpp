#include "simulation/measure/event_log.hpp"

#include <numeric>

#include "simulation/numerics/ordered_bits.hpp"

namespace sward::engine {

void EventLog::begin(bool is_on) {
  is_on_ = is_on;
  stage_ = settled_ = 0;
  words_.clear();
}

void EventLog::add(const Event& event, const Population& population, Row of,
                   const Position& place) {
  if (!wants(event.kind)) return;
  words_.resize(words_.size() + width_);
  std::uint64_t* words = words_.end() - width_;
  const std::uint32_t species = event.is_gone ? UINT32_MAX : population.species[of];
  words = std::ranges::copy(
              std::array{ordered_bits(event.time), stage_, event.order, event.id,
                         std::uint64_t(event.kind) << 32 | species, event.parent, event.source},
              words)
              .out;
  for (int axis = 0; axis < population.dimension; ++axis) *words++ = place[axis];
  for (std::size_t k = 0; k < population.traits; ++k) *words++ = population.trait_words(k)[of];
}

// Gives each rank a stretch of the keys, by some keys that stand for equal numbers of events.
void EventLog::spread(Team& ranks) {
  constexpr std::uint64_t kKeysPerRank = 32;
  const Communicator& group = ranks.group();
  const std::uint64_t total = group.sum(std::uint64_t{size()}), first = group.sum_before(size());
  if (total == 0) return;
  const std::uint64_t step = total / (kKeysPerRank * group.size()) + 1;
  std::vector<Key> picked((total - 1) / step + 1);
  for (std::size_t i = (step - first % step) % step; i < size(); i += step)
    picked[(first + i) / step] = key(i);
  group.sum_each(std::span(picked.front().data(), picked.size() * Key().size()));
  std::ranges::sort(picked);
  std::vector<std::vector<std::uint64_t>> letters(group.size());
  for (std::size_t i = 0; i < size(); ++i) {
    const std::size_t place = std::ranges::upper_bound(picked, key(i)) - picked.begin();
    auto& letter = letters[place * letters.size() / (picked.size() + 1)];
    letter.insert(letter.end(), row(i), row(i) + width_);
  }
  Mail<std::uint64_t> outbox;
  for (int rank = 0; rank < group.size(); ++rank) {
    if (!letters[rank].empty()) outbox[rank] = std::move(letters[rank]);
  }
  words_.clear();
  for (const auto& [rank, letter] : ranks.exchanger.deliver(outbox)) {
    words_.resize(words_.size() + letter.size());
    std::ranges::copy(letter, words_.end() - letter.size());
  }
  settle();
}

// Events are spread about evenly in time, so counting them into bins does nearly all the sorting.
std::vector<std::size_t> EventLog::in_order() const {
  std::vector<double> times(size());
  bool is_sorted = true;
  for (std::size_t i = 0; i < times.size(); ++i) {
    times[i] = from_ordered_bits(row(i)[kTime]);
    is_sorted = is_sorted && (i == 0 || key(i - 1) <= key(i));
  }
  std::vector<std::size_t> order(times.size());
  std::iota(order.begin(), order.end(), 0);
  if (is_sorted) return order;
  const auto extremes = std::ranges::minmax(times);
  const double bins_per_time = double(times.size()) / std::max(extremes.max - extremes.min, 1e-280);
  const auto bin = [&](std::size_t i) {
    return static_cast<std::size_t>((times[i] - extremes.min) * bins_per_time);
  };
  std::vector<std::size_t> ends(times.size() + 2);
  for (std::size_t i = 0; i < times.size(); ++i) ++ends[bin(i) + 1];
  std::partial_sum(ends.begin(), ends.end(), ends.begin());
  for (std::size_t i = 0; i < times.size(); ++i) order[ends[bin(i)]++] = i;
  std::size_t first = 0;
  for (const std::size_t end : ends) {
    if (end > first + 1) {
      std::ranges::sort(std::span(order).subspan(first, end - first),
                        [&](std::size_t a, std::size_t b) {
                          return times[a] != times[b] ? times[a] < times[b] : key(a) < key(b);
                        });
    }
    first = end;
  }
  return order;
}

EventRows EventLog::take(Team& ranks) {
  EventRows rows;
  rows.traits.resize(model_.traits.size());
  if (!is_on_) return rows;
  if (ranks.shared()) spread(ranks);
  const Torus torus(model_.domain);
  const std::size_t n = size();
  std::apply([&](auto&... column) { (column.resize(n), ...); },
             std::tie(rows.time, rows.id, rows.kind, rows.species, rows.parent, rows.source));
  rows.position.resize(n * torus.dimension);
  for (auto& column : rows.traits) column.resize(n);
  const std::vector<std::size_t> order = in_order();
  for (std::size_t i = 0; i < n; ++i) {
    constexpr std::size_t kAhead = 16;
    fetch_soon(row(order[std::min(i + kAhead, n - 1)]), kId);
    const std::uint64_t* words = row(order[i]);
    rows.time[i] = from_ordered_bits(words[kTime]);
    rows.id[i] = words[kId];
    rows.kind[i] = static_cast<std::int32_t>(words[kKindAndSpecies] >> 32);
    rows.species[i] = static_cast<std::int32_t>(words[kKindAndSpecies]);
    rows.parent[i] = words[kParent];
    rows.source[i] = words[kSource];
    words += kPosition;
    for (int axis = 0; axis < torus.dimension; ++axis)
      rows.position[i * torus.dimension + axis] = torus.rulers[axis](*words++);
    for (auto& column : rows.traits) column[i] = std::bit_cast<double>(*words++);
  }
  if (settled_ > 0)
    words_.resize(std::copy(&words_[settled_], words_.end(), words_.begin()) - words_.begin());
  settled_ = 0;
  return rows;
}

}  // namespace sward::engine
