#pragma once

#include <numeric>
#include <utility>
#include "simulation/numerics/vector_random.hpp"

namespace sward::engine {

// The random numbers of one epoch, in the order of their use. They are made a batch at a time.
class Dice {
 public:
  void begin(RandomKey key) {
    key_ = key.derive(Purpose::candidate);
    drawn_ = 0;
    plain_.next = timed_.next = kAtOnce;
  }

  RandomBits bits() {
    if (plain_.next == kAtOnce) refill(plain_);
    const std::size_t i = plain_.next++;
    return {plain_.first[i], plain_.second[i]};
  }
  double uniform() { return to_uniform(bits().first); }
  // An exponential number, and a uniform one.
  std::pair<double, double> wait_and_uniform() {
    if (timed_.next == kAtOnce) {
      refill(timed_);
      to_exponential(timed_.first.data(), kAtOnce, waits_.data());
    }
    const std::size_t i = timed_.next++;
    return {waits_[i], to_uniform(timed_.second[i])};
  }

 private:
  static constexpr std::size_t kAtOnce = 96;

  struct Supply {
    std::size_t next = kAtOnce;
    Batch<std::uint64_t> first, second;
  };

  void refill(Supply& supply) {
    std::iota(streams_.begin(), streams_.begin() + kAtOnce,
              std::exchange(drawn_, drawn_ + kAtOnce));
    draw_bits(key_, streams_.data(), nullptr, kAtOnce, supply.first.data(), supply.second.data());
    supply.next = 0;
  }

  RandomKey key_;
  std::uint64_t drawn_ = 0;
  Batch<std::uint64_t> streams_;
  Supply plain_, timed_;
  Batch<double> waits_;
};

}  // namespace sward::engine
