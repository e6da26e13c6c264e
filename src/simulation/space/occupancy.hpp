#pragma once

#include <array>
#include <cstdint>

#include "parallel/communicator.hpp"
#include "simulation/space/points.hpp"

namespace sward::engine {

// An axis with its empty stretches cut out, so that a small colony in a large domain gets fine
// cells. No distance grows by this, so bounds hold even for those who later land in a cut.
struct SqueezedAxis {
  static constexpr int kBits = 10, kBins = 1 << kBits, kShift = 64 - kBits;

  std::uint64_t squeeze(std::uint64_t x) const {
    const std::size_t bin = x >> kShift;
    const std::uint64_t inside = kept_before[bin + 1] > kept_before[bin] ? x << kBits >> kBits : 0;
    return (std::uint64_t{kept_before[bin]} << kShift) + inside;
  }
  int kept() const { return kept_before[kBins]; }

  std::array<std::uint16_t, kBins + 1> kept_before{};
};

using Occupancy = std::array<SqueezedAxis, 3>;

// Collective.
void find_occupancy(const Communicator& group, const Points& points, Occupancy& occupancy);

}  // namespace sward::engine
