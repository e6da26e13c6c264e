#pragma once

#include <array>

#include "model/domain.hpp"

namespace sward {

inline constexpr int kPanelNodes = 12;

struct QuadratureNode {
  double position = 0;
  double weight = 0;
};

// The Gauss-Legendre rule on [from, to], in increasing order.
std::array<QuadratureNode, kPanelNodes> gauss_panel(double from, double to);

// The share of a box that lies within `radius` of the origin.
double share_inside_ball(int dimension, const Point& center, const Point& sides, double radius);

inline double sphere_area(int dimension, double radius) {
  return dimension * ball_volume(dimension, radius) / radius;
}

}  // namespace sward
