#pragma once

#include "simulation/numerics/vector_random.hpp"

namespace sward::engine {

// The random numbers of one epoch, in the order of their use. They are made a batch at a time.
class Dice {
 public:
  void begin(RandomKey key) {
    key_ = key.derive(Purpose::candidate);
    drawn_ = 0;
    next_ = kAtOnce;
  }

  RandomBits bits() {
    const std::size_t i = take();
    return {first_[i], second_[i]};
  }
  double uniform() { return to_uniform(bits().first); }
  // An exponential number, and a uniform one.
  std::pair<double, double> wait_and_uniform() {
    const std::size_t i = take();
    return {waits_[i], to_uniform(second_[i])};
  }

 private:
  static constexpr std::size_t kAtOnce = 96;

  std::size_t take() {
    if (next_ < kAtOnce) return next_++;
    for (std::size_t i = 0; i < kAtOnce; ++i) streams_[i] = drawn_++;
    draw_bits(key_, streams_.data(), nullptr, kAtOnce, first_.data(), second_.data());
    to_exponential(first_.data(), kAtOnce, waits_.data());
    next_ = 1;
    return 0;
  }

  RandomKey key_;
  std::uint64_t drawn_ = 0;
  std::size_t next_ = kAtOnce;
  Batch<std::uint64_t> streams_, first_, second_;
  Batch<double> waits_;
};

}  // namespace sward::engine
