#pragma once

#include <algorithm>
#include <cmath>

#include "moments/spaces/kernel_traits.hpp"
#include "moments/spaces/quadrature.hpp"

namespace sward {

inline constexpr double kUnsampledMass = 1e-13;

// A kernel's values for the cells of an endless grid: the value at the centre, which is accurate
// to a high order, except where the kernel steps or is pointed.
class CellSampler {
 public:
  CellSampler(const Kernel& kernel, int dimension, const Point& step, double reach)
      : kernel_(kernel),
        dimension_(dimension),
        step_(step),
        diagonal_(std::hypot(step[0], step[1], step[2])),
        reach_(reach),
        jump_(jump_radius(kernel)) {}

  double at(const Point& x) const {
    const double r = std::sqrt(x[0] * x[0] + x[1] * x[1] + x[2] * x[2]);
    const double share = share_inside(x, r);
    return share > 0 ? share * inside(x, r, share) : 0;
  }

  // For the part of a split cell that lies at this distance.
  double at_part(const Point& x, double distance) const {
    const double r = std::sqrt(x[0] * x[0] + x[1] * x[1] + x[2] * x[2]);
    return distance < reach_ ? inside(x, r, share_inside(x, r)) : 0;
  }

  // The value at 0 with which the grid integrates kernel * window exactly. The window is flat at 0
  // and resolved by the grid, so this removes the error of the point and of nothing else.
  double at_origin() const {
    const double width = 4 * std::max({step_[0], step_[1], step_[2]});
    const double end = 2.4 * width;
    const auto window = [width](double r) { return std::exp(-std::pow(r / width, 4)); };
    double mass = 0;
    constexpr int kPanels = 24;
    for (int panel = 0; panel < kPanels; ++panel) {
      for (const auto& [r, weight] :
           gauss_panel(end * panel / kPanels, end * (panel + 1) / kPanels)) {
        mass += weight * kernel_.mass_within(r) * window(r) * 4 * std::pow(r / width, 3) / width;
      }
    }
    std::array<int, 3> last{};
    for (int axis = 0; axis < dimension_; ++axis) {
      last[axis] = static_cast<int>(std::min(end, reach_ + diagonal_) / step_[axis]);
      mass /= step_[axis];
    }
    for (int i = 0; i <= last[0]; ++i) {
      for (int j = 0; j <= last[1]; ++j) {
        for (int k = i + j == 0 ? 1 : 0; k <= last[2]; ++k) {
          const Point x{i * step_[0], j * step_[1], k * step_[2]};
          const int copies = (i > 0 ? 2 : 1) * (j > 0 ? 2 : 1) * (k > 0 ? 2 : 1);
          mass -= copies * at(x) * window(std::hypot(x[0], x[1], x[2]));
        }
      }
    }
    return std::max(mass, 0.0);
  }

 private:
  double share_inside(const Point& x, double r) const {
    if (!jump_ || std::abs(r - *jump_) > diagonal_) return r < reach_ ? 1 : 0;
    return share_inside_ball(dimension_, x, step_, *jump_);
  }

  // Where a sloping kernel is cut off, the midpoint rule loses slope * step^2 / 24. Reading it
  // further in, by a fifth of the cell's share outside, gives back all but 3% of that.
  double inside(const Point& x, double r, double share) const {
    if (share < 1 && r > 0) {
      const double across = std::hypot(x[0] * step_[0], x[1] * step_[1], x[2] * step_[2]) / r;
      r = std::max(0.0, r - 0.2 * (1 - share) * across);
    }
    return kernel_.value(std::min(r, reach_ * (1 - 1e-12)));
  }

  const Kernel& kernel_;
  int dimension_;
  Point step_;
  double diagonal_;
  double reach_;
  std::optional<double> jump_;
};

}  // namespace sward
