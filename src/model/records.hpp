#pragma once

#include <cstdint>
#include <vector>

namespace sward {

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
