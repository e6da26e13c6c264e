// How kernels and points are put on a periodic grid.
#include <algorithm>
#include <cmath>

#include "moments/spaces/cell_sampler.hpp"
#include "moments/spaces/grid_space.hpp"
#include "moments/spaces/shell_points.hpp"

namespace sward {
namespace {

// A kernel with more periodic images than this in reach is taken from its transform.
constexpr double kMostImages = 64;

// How many periods away along an axis an image can still reach the box.
double images_in_reach(const GridShape& shape, int axis, double reach) {
  if (axis >= shape.dimension) return 0;
  return std::floor(reach / shape.extent[axis] + 0.5 + 0.5 / shape.points[axis]);
}

std::vector<Point> image_shifts(const GridShape& shape, double reach) {
  std::vector<Point> shifts{{}};
  for (int axis = 0; axis < shape.dimension; ++axis) {
    const std::size_t known = shifts.size();
    const auto images = static_cast<int>(images_in_reach(shape, axis, reach));
    for (int image = -images; image <= images; ++image) {
      for (std::size_t k = 0; image != 0 && k < known; ++k) {
        shifts.push_back(shifts[k]);
        shifts.back()[axis] = image * shape.extent[axis];
      }
    }
  }
  shifts.erase(shifts.begin());
  return shifts;
}

}  // namespace

Field GridSpace::exact_modes(const Kernel& kernel) const {
  Field modes = laplacian_;
  for (double& mode : modes) mode = kernel.transform(std::sqrt(-mode));
  return modes;
}

Field GridSpace::sum_images(const Kernel& kernel, double reach) const {
  const CellSampler sampler(kernel, shape_.dimension, step_, reach);
  const auto shifts = image_shifts(shape_, reach);
  Field nodes(node_count());
  for (std::size_t cell = 0; cell < cells_; ++cell) {
    const Point x = lag(cell);
    for (const Point& shift : shifts) {
      nodes[cell] += sampler.at({x[0] + shift[0], x[1] + shift[1], x[2] + shift[2]});
    }
  }
  spread_to_parts(nodes);
  std::vector<bool> split(cells_);
  for (const Part& part : parts_) split[part.cell] = true;
  const bool pointed = is_pointed(kernel) && group_.rank() == 0;
  for (std::size_t node = 0; node < nodes.size(); ++node) {
    const std::size_t cell = node < cells_ ? node : parts_[node - cells_].cell;
    if (cell == 0 && pointed) {
      nodes[node] += sampler.at_origin();
    } else {
      nodes[node] +=
          split[cell] ? sampler.at_part(lag(cell), distances_[node]) : sampler.at(lag(cell));
    }
  }
  return nodes;
}

Dual GridSpace::sample(const Kernel& kernel) {
  if (const double step = std::ranges::max(step_); has_thin_shell(kernel, step)) {
    return from_nodes(deposit([&](const auto& add) {
      for (const auto& [place, mass] : shell_points(kernel, shape_.dimension, step))
        add(place, mass);
    }));
  }
  const double reach = jump_radius(kernel).value_or(kernel.radius_beyond(kUnsampledMass));
  double images = 1;
  for (int axis = 0; axis < 3; ++axis) images *= 2 * images_in_reach(shape_, axis, reach) + 1;
  // A kernel far wider than the box hardly rings: its images add up to a high floor.
  Field nodes =
      images <= kMostImages ? sum_images(kernel, reach) : from_modes(exact_modes(kernel)).nodes;
  for (double& value : nodes) value = std::max(value, 0.0);
  const double mass = integral(nodes, Field(nodes.size(), 1.0));
  if (!(mass > 0)) return delta();  // so narrow that it misses every node
  for (double& value : nodes) value /= mass;
  return from_nodes(std::move(nodes));
}

// Exact modes, however singular the kernel. Only a step or a shell is better known at the nodes.
Dual GridSpace::displacement(const Kernel& kernel) {
  if (has_large_jump(kernel) || has_thin_shell(kernel, std::ranges::max(step_)))
    return {sample(kernel).nodes, exact_modes(kernel)};
  return from_modes(exact_modes(kernel));
}

// The quadratic spline adds the same variance wherever a point lies in its cell, so the error
// is a clean multiple of step^2.
Field GridSpace::deposit(const PointMasses& points) const {
  Field nodes(node_count());
  const SlabRange rows = transform_.rows();
  points([&](const Point& x, double mass) {
    std::array<std::array<std::size_t, 3>, 3> index{};
    std::array<std::array<double, 3>, 3> share{{{1, 0, 0}, {1, 0, 0}, {1, 0, 0}}};
    for (int axis = 0; axis < shape_.dimension; ++axis) {
      const std::int64_t period = shape_.points[axis];
      const double nearest = std::floor(x[axis] / step_[axis] + 0.5);
      const double off = x[axis] / step_[axis] - nearest;
      share[axis] = {(0.5 - off) * (0.5 - off) / 2, 0.75 - off * off,
                     (0.5 + off) * (0.5 + off) / 2};
      std::int64_t k = (static_cast<std::int64_t>(nearest) - 1) % period;
      k += k < 0 ? period : 0;
      for (auto& stored : index[axis]) {
        stored = symmetry_ == Symmetry::even ? std::min(k, period - k) : k;
        k = k + 1 == period ? 0 : k + 1;
      }
    }
    for (int i = 0; i < 3; ++i) {
      const std::size_t row = index[0][i] - rows.first;
      for (int j = 0; row < rows.count && j < (shape_.dimension > 1 ? 3 : 1); ++j) {
        double* line = &nodes[(row * lengths_[1] + index[1][j]) * lengths_[2]];
        for (int k = 0; k < (shape_.dimension > 2 ? 3 : 1); ++k) {
          line[index[2][k]] += mass * share[0][i] * share[1][j] * share[2][k];
        }
      }
    }
  });
  for (std::size_t cell = 0; cell < cells_; ++cell) {
    nodes[cell] /= cell_volume_ * multiplicity(cell_index(cell));
  }
  spread_to_parts(nodes);
  return nodes;
}

}  // namespace sward
