#include "simulation/measure/event_log.hpp"

#include <numeric>

namespace sward::engine {
namespace {

// While an event's index is sorted, it has two digits of its key above it.
constexpr int kLongestDigit = 14;
constexpr int kIndexBits = 64 - 2 * kLongestDigit;
constexpr std::uint64_t kIndexMask = (std::uint64_t{1} << kIndexBits) - 1;

void sort_by_two_digits(std::span<std::uint64_t> items, int bits, std::span<std::uint64_t> spare) {
  const std::size_t values = std::size_t{1} << bits;
  const auto low = [=](std::uint64_t item) { return item >> kIndexBits & (values - 1); };
  const auto high = [=](std::uint64_t item) { return item >> (kIndexBits + bits); };
  std::vector<std::size_t> by_low(values), by_high(values);
  for (const std::uint64_t item : items) ++by_low[low(item)], ++by_high[high(item)];
  for (auto* counts : {&by_low, &by_high})
    std::exclusive_scan(counts->begin(), counts->end(), counts->begin(), std::size_t{0});
  const auto deal = [](auto from, auto to, auto& next, auto digit) {
    for (const std::uint64_t item : from) {
      std::uint64_t* place = &to[next[digit(item)]++];
      fetch_soon(place, 8);
      *place = item;
    }
  };
  deal(items, spare, by_low, low);
  deal(spare, items, by_high, high);
}

}  // namespace

void EventLog::begin(bool is_on) {
  is_on_ = is_on;
  stage_ = settled_ = 0;
  times_.clear();
  words_.clear();
}

// Gives each rank a stretch of the keys, by some keys that stand for equal numbers of events.
void EventLog::spread(Team& ranks) {
  constexpr std::uint64_t kKeysPerRank = 32;
  const Communicator& group = ranks.group();
  const std::uint64_t total = group.sum(std::uint64_t{settled_}),
                      first = group.sum_before(settled_);
  if (total == 0) return;
  const std::uint64_t step = total / (kKeysPerRank * group.size()) + 1;
  std::vector<Key> picked((total - 1) / step + 1);
  for (std::size_t i = (step - first % step) % step; i < settled_; i += step)
    picked[(first + i) / step] = key(i);
  group.sum_each(std::span(picked.front().data(), picked.size() * Key().size()));
  std::ranges::sort(picked);
  std::vector<std::vector<std::uint64_t>> letters(group.size());
  for (std::size_t i = 0; i < settled_; ++i) {
    const std::size_t place = std::ranges::upper_bound(picked, key(i)) - picked.begin();
    auto& letter = letters[place * letters.size() / (picked.size() + 1)];
    letter.push_back(times_[i]);
    letter.insert(letter.end(), row(i), row(i) + width_);
  }
  Mail<std::uint64_t> outbox;
  for (int rank = 0; rank < group.size(); ++rank) {
    if (!letters[rank].empty()) outbox[rank] = std::move(letters[rank]);
  }
  times_.clear();
  words_.clear();
  for (const auto& [rank, letter] : ranks.exchanger.deliver(outbox)) {
    for (std::size_t at = 0; at < letter.size(); at += 1 + width_) {
      times_.push_back(letter[at]);
      words_.resize(words_.size() + width_);
      std::copy_n(&letter[at + 1], width_, words_.end() - width_);
    }
  }
  settle();
}

// The events agree in the earlier parts of their keys. Times and ids are spread about evenly, so
// their leading digits leave few ties.
void EventLog::sort(std::span<std::uint64_t> events, std::size_t part_of_key) {
  constexpr std::size_t kFew = 24;
  if (events.size() <= kFew || part_of_key == Key().size()) {
    std::ranges::sort(events, [this](std::uint64_t a, std::uint64_t b) {
      return times_[a] != times_[b] ? times_[a] < times_[b] : key(a) < key(b);
    });
    return;
  }
  const std::uint64_t* parts = part_of_key == 0 ? times_.data() : row(0) + (part_of_key - 1);
  const std::size_t stride = part_of_key == 0 ? 1 : width_;
  std::uint64_t least = UINT64_MAX, most = 0;
  for (const std::uint64_t i : events) {
    least = std::min(least, parts[i * stride]);
    most = std::max(most, parts[i * stride]);
  }
  if (least == most) return sort(events, part_of_key + 1);
  const int bits = std::min(int(std::bit_width(events.size()) + 5) / 2, kLongestDigit);
  const int dropped = std::max(int(std::bit_width(most - least)) - 2 * bits, 0);
  for (std::uint64_t& i : events) i |= (parts[i * stride] - least) >> dropped << kIndexBits;
  half_sorted_.resize(events.size());
  sort_by_two_digits(events, bits, half_sorted_);
  for (std::size_t first = 0, end = 0; first < events.size(); first = end) {
    const std::uint64_t digits = events[first] >> kIndexBits;
    while (end < events.size() && events[end] >> kIndexBits == digits) events[end++] &= kIndexMask;
    if (end > first + 1) sort(events.subspan(first, end - first), part_of_key);
  }
}

template <int Axes>
void EventLog::append_in_order(EventRows& rows) const {
  const auto rulers = Torus(model_.domain).rulers;
  const std::size_t n = settled_, first = rows.size();
  std::apply([&](auto&... column) { (column.resize(first + n), ...); },
             std::tie(rows.time, rows.id, rows.kind, rows.species, rows.parent, rows.source));
  rows.position.resize((first + n) * Axes);
  for (auto& column : rows.traits) column.resize(first + n);
  for (std::size_t i = 0, to = first; i < n; ++i, ++to) {
    constexpr std::size_t kAhead = 24;
    const std::size_t soon = order_[std::min(i + kAhead, n - 1)];
    fetch_soon(times_.data(), soon);
    fetch_soon(row(soon), 0);
    fetch_soon(row(soon), width_ - 1);
    const std::uint64_t* words = row(order_[i]);
    rows.time[to] = from_ordered_bits(times_[order_[i]]);
    rows.id[to] = words[kId];
    rows.kind[to] = static_cast<std::int32_t>(words[kKindAndSpecies] >> 32);
    rows.species[to] = static_cast<std::int32_t>(words[kKindAndSpecies]);
    rows.parent[to] = words[kParent];
    rows.source[to] = words[kSource];
    words += kPosition;
    for (int axis = 0; axis < Axes; ++axis)
      rows.position[to * Axes + axis] = rulers[axis](*words++);
    for (auto& column : rows.traits) column[to] = std::bit_cast<double>(*words++);
  }
}

void EventLog::take(Team& ranks, EventRows& rows) {
  rows.traits.resize(model_.traits.size());
  if (!is_on_) return;
  if (ranks.shared()) spread(ranks);
  if (settled_ == 0) return;
  order_.resize(settled_);
  std::iota(order_.begin(), order_.end(), 0);
  if (!std::ranges::is_sorted(order_, {}, [this](std::uint64_t i) { return key(i); }))
    sort(order_, 0);
  with_dimension(model_.domain.dimension, [&](auto axes) { append_in_order<axes()>(rows); });
  const auto drop = [](Column<std::uint64_t>& column, std::size_t count) {
    column.resize(std::shift_left(column.begin(), column.end(), count) - column.begin());
  };
  drop(times_, settled_);
  drop(words_, settled_ * width_);
  settled_ = 0;
}

}  // namespace sward::engine
