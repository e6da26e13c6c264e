#pragma once

#include <bit>
#include <cstdint>

namespace sward {

// For a value that was computed in long double, and whose bits a trajectory keeps. That type
// differs between architectures, and at times so does the last bit of the double. Dropping what is
// below 1e-10 of the value hides all but two in a million of those differences.
inline double portable(double value) {
  constexpr int kDroppedBits = 19;
  return std::bit_cast<double>(std::bit_cast<std::uint64_t>(value) >> kDroppedBits << kDroppedBits);
}

}  // namespace sward
