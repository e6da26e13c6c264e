#include "simulation/rules/aimed_direction.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "model/formula/arithmetic.hpp"
#include "model/formula/variates.hpp"
#include "simulation/space/images.hpp"

namespace sward::engine {
namespace {

using formula::DrawSequence;

double scalar_product(const Point& a, const Point& b) {
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

Point divided(const Point& vector, double by) {
  return {vector[0] / by, vector[1] / by, vector[2] / by};
}

// Uniform among those at a right angle to `axis`, or among all if that is 0.
Point direction_across(const Point& axis, int dimension, DrawSequence& draws) {
  for (;;) {
    Point e{};
    for (int k = 0; k < dimension; ++k) e[k] = draws.normal();
    const double along = scalar_product(e, axis);
    for (int k = 0; k < dimension; ++k) e[k] -= along * axis[k];
    if (squared_length(e) > 1e-6) return divided(e, std::sqrt(squared_length(e)));
  }
}

// Of the angle to the pull, in the plane: its cosine and its sine. It is drawn from a wrapped
// Cauchy law, and kept with a chance of c exp(1 - c) (Best and Fisher 1979).
std::pair<double, double> turn_in_plane(double size, DrawSequence& draws) {
  const double least = 0.5 + 0.5 / (1 + 2 * size), squeeze = std::sqrt(least / (2 * size + least));
  for (;;) {
    const double x = 2 * draws.uniform() - 1, y = 2 * draws.uniform() - 1;
    // Within the disc, this is uniform whatever the direction.
    const double chance = x * x + y * y;
    if (chance >= 1) continue;
    const double side = squeeze * y, twice = 2 / (x * x + side * side), drop = side * side * twice;
    const double c = least + size * drop;
    if (chance < c * (2 - c) || chance < c * formula::exponential(1 - c))
      return {1 - drop, x * side * twice};
  }
}

// 1 - cos of that angle in space: an exponential number that is cut off at 2.
double drop_in_space(double size, DrawSequence& draws) {
  for (;;) {
    const double drop = -formula::logarithm(draws.uniform()) / size;
    if (drop <= 2) return drop;
  }
}

}  // namespace

Point aimed_direction(const Point& pull, int dimension, std::uint64_t seed) {
  DrawSequence draws(seed);
  // Its square may overflow.
  const double scale = std::max({1.0, std::abs(pull[0]), std::abs(pull[1]), std::abs(pull[2])});
  const Point scaled = divided(pull, scale);
  const double length = std::sqrt(squared_length(scaled)), size = std::min(length * scale, 1e300);
  if (dimension == 2) {
    const Point ahead = length > 1e-100 ? divided(scaled, length) : Point{1, 0, 0};
    const auto [cosine, sine] = turn_in_plane(size, draws);
    return {cosine * ahead[0] - sine * ahead[1], cosine * ahead[1] + sine * ahead[0], 0};
  }
  while (size < 1 || dimension == 1) {
    const Point e = direction_across({}, dimension, draws);
    if (formula::logarithm(draws.uniform()) < scalar_product(pull, e) - size) return e;
  }
  const Point ahead = divided(scaled, length), aside = direction_across(ahead, dimension, draws);
  const double drop = drop_in_space(size, draws);
  Point e{};
  for (int k = 0; k < dimension; ++k)
    e[k] = (1 - drop) * ahead[k] + std::sqrt(drop * (2 - drop)) * aside[k];
  return e;
}

}  // namespace sward::engine
