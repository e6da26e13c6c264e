#include "simulation/space/occupancy.hpp"

namespace sward::engine {

void find_occupancy(const Communicator& group, const Points& points, Occupancy& occupancy) {
  constexpr int kBins = SqueezedAxis::kBins;
  std::array<std::uint64_t, 3 * kBins> occupied{};
  for (int axis = 0; axis < points.dimension; ++axis) {
    for (const std::uint64_t x : points.position[axis]) {
      occupied[axis * kBins + (x >> SqueezedAxis::kShift)] = 1;
    }
  }
  group.max_each(std::span(occupied.data(), points.dimension * kBins));
  for (int axis = 0; axis < points.dimension; ++axis) {
    auto& kept = occupancy[axis].kept_before;
    const std::uint64_t* flags = &occupied[axis * kBins];
    // The bin after each occupied one stays as a gap, and the last so that the axis still wraps.
    for (int bin = 0; bin < kBins; ++bin) {
      const bool keep = bin == kBins - 1 || flags[bin] + flags[(bin + kBins - 1) % kBins] > 0;
      kept[bin + 1] = kept[bin] + (keep ? 1 : 0);
    }
  }
}

}  // namespace sward::engine
