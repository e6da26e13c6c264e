#pragma once

#include <array>
#include <vector>

namespace sward {

using Point = std::array<double, 3>;  // axes beyond the dimension hold 0

// The periodic box [0, size).
struct Domain {
  int dimension = 2;
  std::array<double, 3> size{1, 1, 1};

  double volume() const {
    double product = 1;
    for (int axis = 0; axis < dimension; ++axis) product *= size[axis];
    return product;
  }
  bool operator==(const Domain&) const = default;
};

inline double ball_volume(int dimension, double radius) {
  constexpr double kPi = 3.141592653589793;
  if (dimension == 1) return 2 * radius;
  return dimension == 2 ? kPi * radius * radius : 4 * kPi / 3 * radius * radius * radius;
}

// About how many copies of the domain lie within this distance of a point.
inline double periodic_images(const Domain& domain, double range) {
  double images = 1;
  for (int axis = 0; axis < domain.dimension; ++axis) {
    if (2 * range > domain.size[axis]) images *= 2 * range / domain.size[axis];
  }
  return images;
}

// Bins [edge(k), edge(k + 1)) of equal width from 0.
struct RadialBins {
  double r_max = 0;
  int count = 0;

  double edge(int k) const { return r_max * k / count; }
  std::vector<double> edges() const {
    std::vector<double> all(count + 1);
    for (int k = 0; k <= count; ++k) all[k] = edge(k);
    return all;
  }
  std::vector<double> middles() const {
    std::vector<double> all(count);
    for (int k = 0; k < count; ++k) all[k] = (edge(k) + edge(k + 1)) / 2;
    return all;
  }
  double shell_volume(int dimension, int k) const {
    return ball_volume(dimension, edge(k + 1)) - ball_volume(dimension, edge(k));
  }
  bool operator==(const RadialBins&) const = default;
};

}  // namespace sward
