#include "moments/field/field_kernel.hpp"

#include <algorithm>
#include <cmath>

#include "moments/spaces/cell_sampler.hpp"
#include "moments/spaces/kernel_traits.hpp"
#include "moments/spaces/quadrature.hpp"
#include "moments/spaces/shell_points.hpp"

namespace sward {
namespace {

using LagIndex = std::array<std::int64_t, 3>;
using DistanceWeight = std::function<double(double)>;

// Whether its values at the nodes would miss a shell of it, or all of its spread.
bool slips_between_nodes(const Kernel& kernel, int dimension, const Point& steps) {
  const double step = std::ranges::max(steps);
  return has_thin_shell(kernel, step) || (kernel_scale(kernel, dimension) < 0.6 * step &&
                                          kernel.radius_beyond(kNeglectedMass) < 20 * step);
}

// Sharing a point between two nodes adds to the variance along an axis. Points that are first drawn
// in by this factor end up with their own variance, and so spread a density at the right speed.
double variance_keeping_factor(const std::vector<PointMass>& points, int axis, double step) {
  double wanted = 0, factor = 0;
  for (const auto& [place, mass] : points)
    wanted += mass * place[axis] * place[axis] / (step * step);
  for (double part = 0.5; part > 1e-12; part /= 2) {
    double variance = 0;
    for (const auto& [place, mass] : points) {
      const double x = (factor + part) * place[axis] / step, upper = x - std::floor(x);
      variance += mass * (x * x + upper * (1 - upper));
    }
    if (variance <= wanted) factor += part;
  }
  return factor;
}

// Walks over an endless grid around the kernel's centre, and gives each cell's mass to the node
// that stands for it.
class KernelWalk {
 public:
  // Lags are periodic along the axes that are not `open`.
  KernelWalk(FieldGrid& grid, const std::array<bool, 3>& open, const Point& shift)
      : grid_(grid),
        dimension_(grid.domain().dimension),
        open_(open),
        nodes_(grid.space().node_count()) {
    for (int axis = 0; axis < dimension_; ++axis) {
      const double step = grid.space().step()[axis], period = grid.space().shape().extent[axis];
      const double steps = open[axis] ? std::clamp(shift[axis] / step, -1e15, 1e15)
                                      : std::fmod(shift[axis], period) / step;
      whole_shift_[axis] = static_cast<std::int64_t>(std::floor(steps));
      part_shift_[axis] = steps - std::floor(steps);
      cell_volume_ *= step;
    }
  }

  Field point_mass() {
    add_between_nodes({}, {}, 1 / cell_volume_);
    return nodes_;
  }

  Field sample(const Kernel& kernel, double stretch, const DistanceWeight& weight) {
    // In the kernel's own units, where the grid is finer by the stretch.
    Point step = grid_.space().step();
    for (double& length : step) length /= stretch;
    if (slips_between_nodes(kernel, dimension_, step)) return deposit(kernel, step, weight);
    const double whole = jump_radius(kernel).value_or(kernel.radius_beyond(kUnsampledMass));
    const double reach = std::min(whole, farthest_sample() / stretch);
    const CellSampler sampler(kernel, dimension_, step, reach);
    const bool pointed = is_pointed(kernel);
    // Samples of any other kernel would miss its mean if they were taken off centre.
    const bool smooth =
        !is_rough(kernel) && kernel_scale(kernel, dimension_) > std::ranges::max(step);

    LagIndex last{};
    for (int axis = 0; axis < dimension_; ++axis) last[axis] = std::int64_t(reach / step[axis]) + 2;
    double total = 0;
    for (LagIndex at{-last[0]}; at[0] <= last[0]; ++at[0]) {
      for (at[1] = -last[1]; at[1] <= last[1]; ++at[1]) {
        for (at[2] = -last[2]; at[2] <= last[2]; ++at[2]) {
          Point x{};
          for (int axis = 0; axis < dimension_; ++axis) {
            x[axis] = (double(at[axis]) - (smooth ? part_shift_[axis] : 0)) * step[axis];
          }
          double value = pointed && at == LagIndex{} ? sampler.at_origin() : sampler.at(x);
          if (value == 0) continue;
          total += value;
          if (weight) value *= weight(std::hypot(x[0], x[1], x[2]));
          smooth ? add(at, value) : add_between_nodes(at, {}, value);
        }
      }
    }
    if (!(total > 0)) return point_mass();  // so narrow that it misses every node
    const double beyond = reach < whole ? kernel.mass_beyond(reach) : 0;
    const double scale = (1 - beyond) / (total * cell_volume_);
    const double floor = beyond > 0 ? far_images(kernel, stretch, beyond, weight) : 0;
    for (double& value : nodes_) value = value * scale + floor;
    return nodes_;
  }

 private:
  Field deposit(const Kernel& kernel, const Point& step, const DistanceWeight& weight) {
    const auto points = shell_points(kernel, dimension_, std::ranges::max(step));
    Point factor{};
    for (int axis = 0; axis < dimension_; ++axis)
      factor[axis] = variance_keeping_factor(points, axis, step[axis]);
    for (const auto& [x, mass] : points) {
      Point lag{};
      for (int axis = 0; axis < dimension_; ++axis) lag[axis] = factor[axis] * x[axis] / step[axis];
      add_between_nodes({}, lag,
                        mass / cell_volume_ * (weight ? weight(std::hypot(x[0], x[1], x[2])) : 1));
    }
    return nodes_;
  }

  // Two sides of the periodic grid, and half a step so that on a line no cell is cut.
  double farthest_sample() const {
    const double step = grid_.space().step()[0];
    const auto sides = std::span(grid_.domain().size).first(dimension_);
    return (std::ceil(std::max(2 * std::ranges::max(sides) / step, 40.0)) + 0.5) * step;
  }

  // What lies further out adds up to a constant: its integral over the periodic directions, spread
  // over one period of them.
  double far_images(const Kernel& kernel, double stretch, double mass,
                    const DistanceWeight& weight) const {
    int periodic = 0;
    double period = 1, integral = 0;
    for (int axis = 0; axis < dimension_; ++axis) {
      if (open_[axis]) continue;
      ++periodic;
      period *= grid_.space().shape().extent[axis];
    }
    if (periodic == 0) return 0;
    for (const auto& node : gauss_panel(0, mass)) {
      const double r = std::min(kernel.radius_beyond(node.position) * stretch, 1e60);
      integral += node.weight * (weight ? weight(r) : 1) * sphere_area(periodic, r) /
                  sphere_area(dimension_, r);
    }
    return integral / period;
  }

  void add(LagIndex lag, double value) {
    for (int axis = 0; axis < dimension_; ++axis) {
      lag[axis] += whole_shift_[axis];
      if (open_[axis] && std::abs(lag[axis]) >= grid_.shape().points[axis]) return;
    }
    if (const auto node = grid_.node_at(lag)) nodes_[*node] += value;
  }

  // Shares that keep the mean of the shift, and of `further` steps.
  void add_between_nodes(LagIndex lag, const Point& further, double value) {
    Point part{};
    for (int axis = 0; axis < dimension_; ++axis) {
      const double steps = part_shift_[axis] + further[axis];
      lag[axis] += static_cast<std::int64_t>(std::floor(steps));
      part[axis] = steps - std::floor(steps);
    }
    for (int corner = 0; corner < 1 << dimension_; ++corner) {
      LagIndex at = lag;
      double share = 1;
      for (int axis = 0; axis < dimension_; ++axis) {
        const int up = corner >> axis & 1;
        at[axis] += up;
        share *= up == 1 ? part[axis] : 1 - part[axis];
      }
      if (share > 0) add(at, share * value);
    }
  }

  FieldGrid& grid_;
  int dimension_;
  std::array<bool, 3> open_;
  Field nodes_;
  LagIndex whole_shift_{};
  Point part_shift_{};  // in steps
  double cell_volume_ = 1;
};

}  // namespace

Field sample_displacement(FieldGrid& grid, const Kernel& kernel, double stretch,
                          const Point& shift) {
  const Domain& domain = grid.domain();
  std::array<bool, 3> open{};
  double volume = domain.volume();
  for (int axis = 0; axis < 3; ++axis) {
    open[axis] = domain.edges[axis] == Edge::absorbing;
    if (domain.edges[axis] == Edge::reflecting) volume *= 2;  // the other half is folded onto it
  }
  if (kernel.is_global()) return Field(grid.space().node_count(), 1 / volume);
  if (!domain.has_walls() && stretch == 1 && shift == Point{} &&
      !slips_between_nodes(kernel, domain.dimension, grid.space().step()))
    return grid.space().sample(kernel).nodes;
  KernelWalk walk(grid, open, shift);
  return stretch > 0 ? walk.sample(kernel, stretch, {}) : walk.point_mass();
}

Field sample_interaction(FieldGrid& grid, const Kernel& kernel, const DistanceWeight& weight) {
  const Domain& domain = grid.domain();
  if (kernel.is_global()) {
    Field nodes = grid.space().distances();
    for (double& node : nodes) node = (weight ? weight(node) : 1) / domain.volume();
    return nodes;
  }
  if (!domain.has_walls() && !weight &&
      !slips_between_nodes(kernel, domain.dimension, grid.space().step()))
    return grid.space().sample(kernel).nodes;
  return KernelWalk(grid, {!domain.wraps(0), !domain.wraps(1), !domain.wraps(2)}, {})
      .sample(kernel, 1, weight);
}

}  // namespace sward
