#pragma once

#include <array>
#include <cstdint>
#include <vector>

namespace sward {

// One individual, as snapshots and checkpoints hold it.
struct Individual {
  std::array<std::uint64_t, 3> position{};  // in units of side / 2^64
  std::uint64_t id = 0;                     // stays through jumps and transitions
  std::uint64_t founder = 0;                // the id of its first ancestor
  std::uint32_t species = 0;
};

// The coordinate in [0, side).
inline double coordinate(std::uint64_t position, double side) {
  return static_cast<double>(position >> 11) * 0x1p-53 * side;
}

// What one realization measured, row-major. NaN stands for a time not yet reached.
struct RealizationRecord {
  std::vector<double> density;       // [time][species]
  std::vector<double> births;        // [time][species of the young], cumulative like the next four
  std::vector<double> deaths;        // [time][species]
  std::vector<double> immigrations;  // [time][species]
  std::vector<double> jumps;         // [time][species]
  std::vector<double> transitions;   // [time][transition]
  std::vector<double> pair_density;  // [pair_time][species][neighbour][r]
  std::vector<double> crowding;      // [pair_time][interaction]; NaN without targets
  std::vector<double> triplet_term;  // [pair_time][interaction][partner species][r]
  // [pair_time][species]: pair times need not be among the sample times.
  std::vector<double> pair_time_density;
  std::uint64_t fingerprint = 0;
};

}  // namespace sward
