#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <vector>

namespace sward {

struct SimplexVertex {
  std::array<double, 3> at{};
  double value = INFINITY;
};

// Nelder and Mead's descent along the `free` coordinates. It needs no derivatives, and copes with
// a function that is infinite where it is undefined.
inline SimplexVertex simplex_minimum(
    const std::function<double(const std::array<double, 3>&)>& function,
    const std::array<double, 3>& start, const std::vector<int>& free, double step) {
  constexpr int kMostSteps = 400;
  constexpr double kFlat = 1e-5;
  // The vertex at from + share * (to - from).
  const auto between = [&](std::array<double, 3> from, const std::array<double, 3>& to,
                           double share) {
    for (const int i : free) from[i] += share * (to[i] - from[i]);
    return SimplexVertex{from, function(from)};
  };
  const auto lower = [](const SimplexVertex& a, const SimplexVertex& b) {
    return a.value < b.value;
  };

  std::vector<SimplexVertex> simplex{{start, function(start)}};
  if (!std::isfinite(simplex[0].value)) return simplex[0];
  for (const int i : free) {
    auto corner = start;
    corner[i] += step;
    simplex.push_back({corner, function(corner)});
  }
  for (int steps = 0; steps < kMostSteps; ++steps) {
    std::sort(simplex.begin(), simplex.end(), lower);
    auto& worst = simplex.back();
    if (worst.value - simplex[0].value < kFlat) break;
    auto center = simplex[0].at;
    for (std::size_t k = 1; k < free.size(); ++k) {
      for (const int i : free) center[i] += (simplex[k].at[i] - center[i]) / (k + 1);
    }
    const auto mirrored = between(center, worst.at, -1);
    if (mirrored.value < simplex[0].value) {
      worst = std::min(mirrored, between(center, worst.at, -2), lower);
    } else if (mirrored.value < simplex[free.size() - 1].value) {
      worst = mirrored;
    } else if (const auto inner = between(center, std::min(mirrored, worst, lower).at, 0.5);
               inner.value < std::min(mirrored.value, worst.value)) {
      worst = inner;
    } else {
      for (std::size_t k = 1; k < simplex.size(); ++k)
        simplex[k] = between(simplex[0].at, simplex[k].at, 0.5);
    }
  }
  return *std::min_element(simplex.begin(), simplex.end(), lower);
}

}  // namespace sward
