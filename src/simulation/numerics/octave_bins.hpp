#pragma once

#include <bit>
#include <cstdint>

namespace sward::engine {

// Bins of positive doubles, 2^kBits to an octave, read off the bit pattern. Tables over them follow
// a function through many scales, as kernels with poles or fat tails need.
template <int kBits>
struct OctaveBins {
  static constexpr int kPerOctave = 1 << kBits;
  static constexpr int kShift = 52 - kBits;

  static std::int64_t bin(double x) { return std::bit_cast<std::int64_t>(x) >> kShift; }
  static double lower_edge(std::int64_t bin) { return std::bit_cast<double>(bin << kShift); }
  // How far x lies into its bin, from 0 to 1.
  static double fraction(double x) {
    constexpr std::int64_t kSteps = std::int64_t{1} << kShift;
    return static_cast<double>(std::bit_cast<std::int64_t>(x) & (kSteps - 1)) * (1.0 / kSteps);
  }
  static double at(std::int64_t bin, double fraction) {
    return lower_edge(bin) + fraction * (lower_edge(bin + 1) - lower_edge(bin));
  }
};

}  // namespace sward::engine
