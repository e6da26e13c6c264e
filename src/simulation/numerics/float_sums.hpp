#pragma once

#include <bit>
#include <cmath>
#include <cstdint>
#include <vector>

#include "parallel/communicator.hpp"

namespace sward::engine {

// Exact sums of finite doubles of any size, so that neither their order nor who adds them matters.
// Each is a fixed-point number with a digit for every 32 powers of two.
class FloatSums {
 public:
  explicit FloatSums(std::size_t count) : digits_(count * kDigits, 0) {}

  // At most 2^31 times for one sum between two readings.
  void add(std::size_t index, double term) {
    const auto word = std::bit_cast<std::uint64_t>(term);
    const int exponent = static_cast<int>(word >> 52 & 0x7FF), shift = std::max(exponent - 1, 0);
    const auto size =
        static_cast<std::int64_t>((word & ((1ULL << 52) - 1)) | std::uint64_t{exponent > 0} << 52);
    const __int128_t value = __int128_t{term < 0 ? -size : size} << shift % 32;
    std::int64_t* digits = &digits_[index * kDigits + shift / 32];
    digits[0] += static_cast<std::uint32_t>(value);
    digits[1] += static_cast<std::uint32_t>(value >> 32);
    digits[2] += static_cast<std::int64_t>(value >> 64);
    if (size == 0) return;
    lowest_ = std::min(lowest_, shift / 32);
    highest_ = std::max(highest_, shift / 32 + 3);
  }

  // Of this rank's terms.
  double value(std::size_t index) {
    carry(index);
    constexpr __int128_t kEnough = __int128_t{1} << 90;
    __int128_t leading = 0;
    int digit = highest_ + 1;
    while (digit > lowest_ && -kEnough < leading && leading < kEnough)
      leading = (leading << 32) + digits_[index * kDigits + --digit];
    return std::ldexp(static_cast<double>(leading), 32 * digit - 1074);
  }

  // Collective.
  std::vector<double> totals(const Communicator& group) {
    lowest_ = 0;
    highest_ = kDigits - 1;
    std::vector<double> result(digits_.size() / kDigits);
    for (std::size_t index = 0; index < result.size(); ++index) carry(index);
    group.sum_each(std::span(digits_));
    for (std::size_t index = 0; index < result.size(); ++index) result[index] = value(index);
    return result;
  }

 private:
  static constexpr int kDigits = 68;

  // Leaves every digit from 0 to 2^32 - 1, except the highest, which has the sign.
  void carry(std::size_t index) {
    std::int64_t* digits = &digits_[index * kDigits];
    for (int digit = lowest_; digit < highest_; ++digit) {
      digits[digit + 1] += digits[digit] >> 32;
      digits[digit] &= UINT32_MAX;
    }
  }

  std::vector<std::int64_t> digits_;
  int lowest_ = kDigits, highest_ = 0;  // the digits in use
};

}  // namespace sward::engine
