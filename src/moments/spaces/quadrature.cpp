#include "moments/spaces/quadrature.hpp"

#include <algorithm>
#include <boost/math/quadrature/gauss.hpp>
#include <cmath>

namespace sward {
namespace {

// The signed area of the part of [0, x] x [0, y] that lies in the disc.
double disc_corner_area(double x, double y, double radius) {
  const double width = std::min(std::abs(x), radius);
  const double height = std::min(std::abs(y), radius);
  const auto chord = [radius](double at) { return std::sqrt((radius - at) * (radius + at)); };
  const auto under_arc = [&](double to) {
    return (to * chord(to) + radius * radius * std::asin(to / radius)) / 2;
  };
  const double flat = std::min(width, chord(height));
  return std::copysign(flat * height + under_arc(width) - under_arc(flat), x * y);
}

double disc_rectangle_area(const Point& low, const Point& high, double radius) {
  return disc_corner_area(high[0], high[1], radius) - disc_corner_area(low[0], high[1], radius) -
         disc_corner_area(high[0], low[1], radius) + disc_corner_area(low[0], low[1], radius);
}

// Slices across the axis along which the box is nearest to 0, where their area varies gently.
double ball_box_volume(const Point& low, const Point& high, double radius) {
  const double from = std::max(low[2], -radius);
  const double to = std::min(high[2], radius);
  double volume = 0;
  for (const auto& node : gauss_panel(from, to)) {
    const double slice = std::sqrt(radius * radius - node.position * node.position);
    volume += node.weight * disc_rectangle_area(low, high, slice);
  }
  return volume;
}

}  // namespace

std::array<QuadratureNode, kPanelNodes> gauss_panel(double from, double to) {
  using Rule = boost::math::quadrature::gauss<double, kPanelNodes>;
  constexpr int kHalf = kPanelNodes / 2;
  const double middle = (from + to) / 2;
  const double half_width = (to - from) / 2;
  std::array<QuadratureNode, kPanelNodes> nodes{};
  for (int k = 0; k < kHalf; ++k) {
    const double offset = half_width * Rule::abscissa()[k];
    nodes[kHalf + k] = {middle + offset, half_width * Rule::weights()[k]};
    nodes[kHalf - 1 - k] = {middle - offset, half_width * Rule::weights()[k]};
  }
  return nodes;
}

double share_inside_ball(int dimension, const Point& center, const Point& sides, double radius) {
  Point low{};
  Point high{};
  double nearest = 0;
  double farthest = 0;
  double volume = 1;
  for (int axis = 0; axis < dimension; ++axis) {
    low[axis] = std::abs(center[axis]) - sides[axis] / 2;
    high[axis] = std::abs(center[axis]) + sides[axis] / 2;
    nearest += std::max(low[axis], 0.0) * std::max(low[axis], 0.0);
    farthest += high[axis] * high[axis];
    volume *= sides[axis];
  }
  if (farthest <= radius * radius) return 1;
  if (nearest >= radius * radius) return 0;
  if (dimension == 1) return (std::min(high[0], radius) - std::max(low[0], -radius)) / volume;
  if (dimension == 2) return std::clamp(disc_rectangle_area(low, high, radius) / volume, 0.0, 1.0);
  const auto across = std::min_element(low.begin(), low.end()) - low.begin();
  std::swap(low[across], low[2]);
  std::swap(high[across], high[2]);
  return std::clamp(ball_box_volume(low, high, radius) / volume, 0.0, 1.0);
}

}  // namespace sward
