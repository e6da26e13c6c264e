#pragma once

#include "statistics/region/region.hpp"

namespace sward {

// Preparing the edge correction takes memory that grows with the square of this.
inline constexpr std::size_t kMostCorners = 20'000;

// Rings may run either way round, and touch. One inside another is a hole, and one inside that an
// island. Throws InputError if they cross, with the place counted from `origin`.
std::shared_ptr<const Region> make_polygon(std::vector<Ring> rings, const Place& origin = {});

}  // namespace sward
