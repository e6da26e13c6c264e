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

  // At most 2^31 times for one sum.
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
  }

  // Collective.
  std::vector<double> totals(const Communicator& group) {
    carry();
    group.sum_each(std::span(digits_));
    carry();
    std::vector<double> result;
    for (std::size_t first = 0; first < digits_.size(); first += kDigits) {
      constexpr __int128_t kEnough = __int128_t{1} << 90;
      __int128_t leading = 0;
      int digit = kDigits;
      while (digit > 0 && -kEnough < leading && leading < kEnough)
        leading = (leading << 32) + digits_[first + --digit];
      result.push_back(std::ldexp(static_cast<double>(leading), 32 * digit - 1074));
    }
    return result;
  }

 private:
  static constexpr int kDigits = 68;

  // Leaves every digit from 0 to 2^32 - 1, except the highest, which has the sign.
  void carry() {
    for (std::size_t i = 0; i < digits_.size(); ++i) {
      if (i % kDigits == kDigits - 1) continue;
      digits_[i + 1] += digits_[i] >> 32;
      digits_[i] &= UINT32_MAX;
    }
  }

  std::vector<std::int64_t> digits_;
};

}  // namespace sward::engine
