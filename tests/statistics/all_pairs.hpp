#pragma once

#include <cmath>
#include <random>

#include "statistics/pair_counts.hpp"

// The obviously right way to find neighbours, and patterns to try it on.
namespace sward::test {

// Calls visit(i, j, displacement, bin) for each image of each ordered pair within r_max.
template <class Visit>
void for_all_pairs(const Domain& domain, const PointPattern& pattern, const RadialBins& bins,
                   Visit visit) {
  std::array<int, 3> laps{};
  for (int axis = 0; axis < domain.dimension; ++axis) {
    if (domain.wraps(axis))
      laps[axis] = static_cast<int>(std::ceil(bins.r_max / domain.size[axis]));
  }
  const auto visit_image = [&](std::size_t i, std::size_t j, const std::array<int, 3>& image) {
    Point d{};
    for (int axis = 0; axis < domain.dimension; ++axis) {
      d[axis] =
          pattern.position[axis][j] - pattern.position[axis][i] + image[axis] * domain.size[axis];
    }
    const double r = std::sqrt(d[0] * d[0] + d[1] * d[1] + d[2] * d[2]);
    if (r < bins.r_max) visit(i, j, d, static_cast<int>(r / bins.r_max * bins.count));
  };
  for (std::size_t i = 0; i < pattern.owned; ++i) {
    for (std::size_t j = 0; j < pattern.species.size(); ++j) {
      for (int x = -laps[0]; x <= laps[0] && i != j; ++x) {
        for (int y = -laps[1]; y <= laps[1]; ++y) {
          for (int z = -laps[2]; z <= laps[2]; ++z) visit_image(i, j, {x, y, z});
        }
      }
    }
  }
}

// Uniform within `spread` of the origin, which on a torus straddles every edge.
inline PointPattern random_pattern(const Domain& domain, std::size_t count, int species_count,
                                   std::mt19937_64& random, double spread = INFINITY) {
  PointPattern pattern;
  pattern.owned = count;
  for (std::size_t i = 0; i < count; ++i) {
    pattern.species.push_back(random() % species_count);
    for (int axis = 0; axis < domain.dimension; ++axis) {
      const double half = std::min(spread, domain.size[axis] / 2);
      const double x = std::uniform_real_distribution(-half, half)(random);
      pattern.position[axis].push_back(x < 0 ? x + domain.size[axis] : x);
    }
  }
  return pattern;
}

}  // namespace sward::test
