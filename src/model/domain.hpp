#pragma once

#include <array>
#include <cmath>
#include <optional>
#include <vector>

namespace sward {

using Point = std::array<double, 3>;  // axes beyond the dimension hold 0

enum class Edge { periodic, reflecting, absorbing };

// The box [0, size).
struct Domain {
  int dimension = 2;
  std::array<double, 3> size{1, 1, 1};
  std::array<Edge, 3> edges{};  // periodic beyond the dimension
  // Where the lower corner lies in the coordinates of files. Only their readers need it.
  std::optional<Point> origin{};

  bool wraps(int axis) const { return edges[axis] == Edge::periodic; }
  bool has_walls() const { return !(wraps(0) && wraps(1) && wraps(2)); }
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
    if (domain.wraps(axis) && 2 * range > domain.size[axis])
      images *= 2 * range / domain.size[axis];
  }
  return images;
}

// Bins [edge(k), edge(k + 1)) from r_min to r_max, of equal width or of equal ratio.
struct RadialBins {
  double r_max = 0;
  int count = 0;
  double r_min = 0;
  bool logarithmic = false;

  std::vector<double> edges() const {
    std::vector<double> all(count + 1);
    for (int k = 0; k <= count; ++k) all[k] = edge(k);
    return all;
  }
  std::vector<double> middles() const {
    std::vector<double> all(count);
    for (int k = 0; k < count; ++k) {
      all[k] = logarithmic ? std::sqrt(edge(k) * edge(k + 1)) : (edge(k) + edge(k + 1)) / 2;
    }
    return all;
  }
  bool is_even_from_zero() const { return r_min == 0; }
  double edge(int k) const {
    if (!logarithmic) return r_min + (r_max - r_min) * k / count;
    // Long double: the C library picks its pow for doubles by processor.
    const long double ratio = static_cast<long double>(r_max) / r_min;
    return static_cast<double>(r_min * std::pow(ratio, static_cast<long double>(k) / count));
  }
  double shell_volume(int dimension, int k) const {
    return ball_volume(dimension, edge(k + 1)) - ball_volume(dimension, edge(k));
  }
  bool operator==(const RadialBins&) const = default;
};

}  // namespace sward
