#pragma once

#include <bit>
#include <cstdint>

namespace sward::engine {

// Words in the order of the doubles that they stand for.
inline std::uint64_t ordered_bits(double value) {
  const auto bits = std::bit_cast<std::uint64_t>(value + 0.0);
  return bits >> 63 != 0 ? ~bits : bits | std::uint64_t{1} << 63;
}

inline double from_ordered_bits(std::uint64_t bits) {
  return std::bit_cast<double>(bits >> 63 != 0 ? bits ^ std::uint64_t{1} << 63 : ~bits);
}

}  // namespace sward::engine
