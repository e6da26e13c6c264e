#pragma once

#include <cmath>
#include <cstdint>
#include <vector>

#include "parallel/communicator.hpp"

namespace sward::engine {

// Sums in fixed point, whose results depend neither on the order of the terms nor on who adds them.
class ExactSums {
 public:
  explicit ExactSums(std::size_t count) : sums_(count, 0) {}

  // For terms that are usually not far below 1, and never above 2^60.
  void add(std::size_t index, double term) {
    const auto whole = static_cast<std::int64_t>(term);
    const auto rest = static_cast<std::int64_t>((term - double(whole)) * double(kOne));
    sums_[index] += __int128_t{whole} * kOne + rest;
  }

  // Collective.
  std::vector<double> totals(const Communicator& group) const {
    std::vector<std::int64_t> digits;
    for (const __int128_t sum : sums_) {
      digits.push_back(static_cast<std::int64_t>(sum & (kOne - 1)));
      digits.push_back(static_cast<std::int64_t>((sum >> kBits) & (kOne - 1)));
      digits.push_back(static_cast<std::int64_t>(sum >> 2 * kBits));
    }
    group.sum_each(std::span(digits));
    std::vector<double> result;
    for (std::size_t i = 0; i < digits.size(); i += 3) {
      const __int128_t sum = (__int128_t{digits[i + 2]} * kOne + digits[i + 1]) * kOne + digits[i];
      result.push_back(std::ldexp(static_cast<double>(sum), -kBits));
    }
    return result;
  }

 private:
  static constexpr int kBits = 42;
  static constexpr std::int64_t kOne = std::int64_t{1} << kBits;

  std::vector<__int128_t> sums_;
};

}  // namespace sward::engine
