#pragma once

#include <vector>

#include "model/kernel/kernel.hpp"

namespace sward {

struct PointMass {
  Point place;
  double mass;
};

// A kernel as points on spheres around 0, closer together than `step` and with a mass of 1 in all.
// For those whose values at the nodes of a grid do not stand for them.
std::vector<PointMass> shell_points(const Kernel& kernel, int dimension, double step);

}  // namespace sward
