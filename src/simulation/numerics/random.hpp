#pragma once

#include <array>
#include <cstdint>

#include "statistics/philox.hpp"

// Every random number is a pure function of a key (seed, case, realization, window, purpose), a
// stream (whose number it is) and a counter, so it does not matter who draws it, or when.
namespace sward::engine {

// The numbers are part of the random stream: add new ones at the end, and reuse none.
enum class Purpose : std::uint32_t {
  realization = 0,
  window = 1,
  initial = 2,      // per species
  immigration = 3,  // per species
  point_count = 4,  // how many points fall in a part of the space
  point = 5,        // where one falls
  cluster = 6,      // the members of a Thomas cluster
  identity = 7,     // ids of individuals that have no parent
  life = 8,         // when a segment ends, and how many side events it has
  ending = 9,       // how it ends
  side_event = 10,  // births, and candidates that neighbours may refuse
  side_event_kind = 11,
  displacement = 12,
  anywhere = 13,  // displacements that forget the starting point
  path = 14,      // Brownian bridges
  aim = 15,       // per channel and pass
  arrow_count = 16,
  arrow = 17,
  close_pair = 19,
  trial = 20,
  establishment = 21,
  raised_death = 22,
  varying_clock = 24,  // per cause
  strength = 25,       // thins the arrows of a strength that varies
  new_trait = 26,      // per trait
  refusal = 27,        // of an establishment or a change, where no neighbour has a say
  absorption = 28,
  move = 29,   // per formula of a displacement
  delay = 30,  // per column
  litter = 31,
  mate = 32,  // per term
  late_birth = 33,
  random_map = 40,     // per map
  thinning = 50,       // of arrivals whose density varies
  initial_trait = 51,  // per trait
  share = 52,
  epoch = 60,
  candidate = 61,
  cause = 62,  // which neighbour brought an event about
  date = 70,
  entry = 71,   // per entry of the schedule
  let = 72,     // per variable
  choice = 73,  // per formula of an entry
  stop = 80,    // per sample
  outcome = 81,
};

struct RandomBits {
  std::uint64_t first;
  std::uint64_t second;
};

class RandomKey {
 public:
  explicit RandomKey(std::uint64_t value = 0) : value_(value) {}

  std::uint64_t value() const { return value_; }

  // Philox4x32-10.
  RandomBits draw(std::uint64_t stream, std::uint64_t counter = 0) const {
    const auto low = [](std::uint64_t word) { return static_cast<std::uint32_t>(word); };
    const auto words = Philox<std::uint32_t>::draw(
        {low(stream), low(stream >> 32), low(counter), low(counter >> 32)},
        {low(value_), low(value_ >> 32)});
    return {words[0] | std::uint64_t{words[1]} << 32, words[2] | std::uint64_t{words[3]} << 32};
  }

  RandomKey derive(Purpose purpose, std::uint64_t index = 0) const {
    return RandomKey(draw(index, ~static_cast<std::uint64_t>(purpose)).first);
  }

 private:
  std::uint64_t value_;
};

// RandomKey::derive, for those who ask for the same few keys event after event.
class KeyMemo {
 public:
  RandomKey derive(RandomKey key, Purpose purpose, std::uint64_t index = 0) {
    Entry& entry = entries_[(key.value() + 5 * std::uint64_t(purpose) + index) % entries_.size()];
    if (entry.key != key.value() || entry.purpose != purpose || entry.index != index)
      entry = {key.value(), purpose, index, key.derive(purpose, index)};
    return entry.derived;
  }

 private:
  struct Entry {
    std::uint64_t key = 0;
    Purpose purpose = Purpose::realization;
    std::uint64_t index = UINT64_MAX;
    RandomKey derived{};
  };
  std::array<Entry, 32> entries_{};
};

// Uniform in (0, 1), from the upper 52 bits.
inline double to_uniform(std::uint64_t bits) {
  return (static_cast<double>(static_cast<std::int64_t>(bits >> 12)) + 0.5) * 0x1p-52;
}

// The same from the lower 32 bits, for a word whose upper half has another use.
inline double low_uniform(std::uint64_t bits) {
  return (static_cast<double>(static_cast<std::uint32_t>(bits)) + 0.5) * 0x1p-32;
}

// Ids fit a signed word, as R has no other.
inline std::uint64_t to_id(std::uint64_t bits) { return bits & UINT64_MAX >> 1; }

// Uniform in 0, ..., count - 1.
inline std::uint64_t scale_down(std::uint64_t bits, std::uint64_t count) {
  return static_cast<std::uint64_t>((static_cast<__uint128_t>(bits) * count) >> 64);
}

// A bijection in which every bit of the input reaches every bit of the output.
inline std::uint64_t scramble(std::uint64_t x) {
  constexpr std::uint64_t kOdd = 0x9e3779b97f4a7c15;  // 2^64 over the golden ratio
  x = (x ^ x >> 32) * kOdd;
  x = (x ^ x >> 29) * kOdd;
  return x ^ x >> 32;
}

// Counts of any size, for the rare draws that are not made in batches.
std::uint64_t draw_poisson(RandomKey key, std::uint64_t stream, double mean);
std::uint64_t draw_half(RandomKey key, std::uint64_t stream, std::uint64_t trials);

}  // namespace sward::engine
