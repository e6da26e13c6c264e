#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "model/domain.hpp"

namespace sward {

// Points inside a box, in any order. The first `owned` are counted around; the rest are ghosts,
// distinct from them, which count only as neighbours.
struct PointPattern {
  std::array<std::vector<double>, 3> position;  // empty beyond the dimension
  std::vector<std::uint16_t> species;
  std::size_t owned = 0;
};

// Ordered pairs of distinct points, [species][neighbour][bin]. Every periodic image
// within r_max counts. A pair's bin depends on its two positions alone, so counts of parts add up
// to the count of the whole. Time and memory follow the points, not the size of the domain.
std::vector<std::uint64_t> count_pairs(const Domain& domain, const PointPattern& pattern,
                                       int species_count, const RadialBins& bins);

}  // namespace sward
