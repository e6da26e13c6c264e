#include "simulation/rules/aimed_direction.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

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

// 1 - cos of the angle to the pull, in the plane. As sin(a / 2) >= a / pi, a Gaussian lies above
// the density exp(-2 size sin^2(a / 2)).
double drop_in_plane(double size, DrawSequence& draws) {
  for (;;) {
    const double normal = draws.normal(), angle = normal * std::numbers::pi / (2 * std::sqrt(size));
    if (std::abs(angle) > std::numbers::pi) continue;
    const double half = formula::sine(angle / 2, 0), drop = 2 * half * half;
    if (formula::logarithm(draws.uniform()) < normal * normal / 2 - size * drop) return drop;
  }
}

// In space it is an exponential number that is cut off at 2.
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
  while (size < 1 || dimension == 1) {
    const Point e = direction_across({}, dimension, draws);
    if (formula::logarithm(draws.uniform()) < scalar_product(pull, e) - size) return e;
  }
  const Point ahead = divided(scaled, length), aside = direction_across(ahead, dimension, draws);
  const double drop = dimension == 2 ? drop_in_plane(size, draws) : drop_in_space(size, draws);
  Point e{};
  for (int k = 0; k < dimension; ++k)
    e[k] = (1 - drop) * ahead[k] + std::sqrt(drop * (2 - drop)) * aside[k];
  return e;
}

}  // namespace sward::engine
