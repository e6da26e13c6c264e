#include "moments/spaces/grid_space.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

#include "moments/spaces/quadrature.hpp"

namespace sward {
namespace {

std::array<std::size_t, 3> stored_lengths(const GridShape& shape, Symmetry symmetry) {
  std::array<std::size_t, 3> lengths{1, 1, 1};
  for (int axis = 0; axis < shape.dimension; ++axis) {
    lengths[axis] = symmetry == Symmetry::even ? shape.points[axis] / 2 + 1 : shape.points[axis];
  }
  return lengths;
}

// Four running sums, so that the loop is vectorised.
double weighted_product(const double* a, const double* b, const double* weight, std::size_t count) {
  std::array<double, 4> sums{};
  std::size_t k = 0;
  for (; k + 4 <= count; k += 4) {
    for (std::size_t lane = 0; lane < 4; ++lane) {
      sums[lane] += a[k + lane] * b[k + lane] * weight[k + lane];
    }
  }
  for (; k < count; ++k) sums[0] += a[k] * b[k] * weight[k];
  return (sums[0] + sums[1]) + (sums[2] + sums[3]);
}

}  // namespace

GridSpace::GridSpace(const GridShape& shape, Symmetry symmetry, std::vector<double> jumps,
                     const Communicator& group)
    : Space(shape, group),
      symmetry_(symmetry),
      lengths_(stored_lengths(shape, symmetry)),
      transform_(symmetry, shape.dimension, lengths_, group),
      cells_(transform_.value_count()) {
  for (int axis = 0; axis < shape.dimension; ++axis) {
    step_[axis] = shape.extent[axis] / shape.points[axis];
    cell_volume_ *= step_[axis];
    volume_ *= shape.extent[axis];
  }
  distances_.resize(cells_);
  weights_.resize(cells_);
  for (std::size_t cell = 0; cell < cells_; ++cell) {
    const Point x = lag(cell);
    distances_[cell] = std::sqrt(x[0] * x[0] + x[1] * x[1] + x[2] * x[2]);
    weights_[cell] = cell_volume_ * multiplicity(cell_index(cell));
  }
  laplacian_ = sum_over_axes([](double phase) { return -phase * phase; });
  std::sort(jumps.begin(), jumps.end());
  split_cells(jumps);
  place_values();
}

GridSpace::Index GridSpace::cell_index(std::size_t cell) const {
  const std::size_t line = cell / lengths_[2];
  return {transform_.rows().first + line / lengths_[1], line % lengths_[1], cell % lengths_[2]};
}

GridSpace::Index GridSpace::mode_index(std::size_t mode) const {
  const std::size_t line = mode / lengths_[2];
  return {line % lengths_[0], transform_.columns().first + line / lengths_[0], mode % lengths_[2]};
}

double GridSpace::signed_index(int axis, std::size_t index) const {
  const auto value = static_cast<double>(index);
  return 2 * value > shape_.points[axis] ? value - shape_.points[axis] : value;
}

// How many cells or modes of the whole box a stored one stands for.
double GridSpace::multiplicity(const Index& index) const {
  double count = 1;
  for (int axis = 0; symmetry_ == Symmetry::even && axis < shape_.dimension; ++axis) {
    if (index[axis] != 0 && index[axis] + 1 != lengths_[axis]) count *= 2;
  }
  return count;
}

Point GridSpace::lag(std::size_t cell) const {
  const Index index = cell_index(cell);
  Point x{};
  for (int axis = 0; axis < shape_.dimension; ++axis) {
    x[axis] = signed_index(axis, index[axis]) * step_[axis];
  }
  return x;
}

Field GridSpace::sum_over_axes(const std::function<double(double)>& symbol) const {
  std::array<Field, 3> along{Field(lengths_[0]), Field(lengths_[1]), Field(lengths_[2])};
  for (int axis = 0; axis < shape_.dimension; ++axis) {
    for (std::size_t k = 0; k < lengths_[axis]; ++k) {
      const double phase = 2 * std::numbers::pi * signed_index(axis, k) / shape_.points[axis];
      along[axis][k] = symbol(phase) / (step_[axis] * step_[axis]);
    }
  }
  Field sums(transform_.mode_count());
  for (std::size_t mode = 0; mode < sums.size(); ++mode) {
    const Index index = mode_index(mode);
    sums[mode] = along[0][index[0]] + along[1][index[1]] + along[2][index[2]];
  }
  return sums;
}

// A cell's own node stands for its innermost part. Each node's distance is moved to its own side.
void GridSpace::split_cells(const std::vector<double>& jumps) {
  constexpr double kLeastShare = 1e-9;
  constexpr double kNudge = 1e-12;
  const double diagonal = std::hypot(step_[0], step_[1], step_[2]);
  for (std::size_t cell = 0; cell < cells_; ++cell) {
    const double center = distances_[cell];
    const double weight = weights_[cell];
    std::size_t outermost = cell;
    double inside = 0;
    for (const double radius : jumps) {
      if (std::abs(radius - center) > diagonal) continue;
      const double share = share_inside_ball(shape_.dimension, lag(cell), step_, radius);
      if (share < inside + kLeastShare || share > 1 - kLeastShare) continue;
      weights_[outermost] = weight * (share - inside);
      distances_[outermost] = std::min(distances_[outermost], radius * (1 - kNudge));
      if (outermost != cell) parts_.back().share = share - inside;
      outermost = weights_.size();
      weights_.push_back(weight * (1 - share));
      distances_.push_back(std::max(center, radius * (1 + kNudge)));
      parts_.push_back({cell, 1 - share});
      inside = share;
    }
  }
}

void GridSpace::place_values() {
  const std::uint64_t all = std::uint64_t{lengths_[0]} * lengths_[1] * lengths_[2];
  const std::uint64_t parts = parts_.size();
  node_places_.total = all + group_.sum(parts);
  node_places_.runs = {{transform_.rows().first * lengths_[1] * lengths_[2], cells_},
                       {all + group_.sum_before(parts), parts_.size()}};
  mode_places_.total = all;
  mode_places_.runs = {{transform_.columns().first * lengths_[0] * lengths_[2], mode_count()}};
}

Field GridSpace::cell_means(View nodes) const {
  Field means(nodes.begin(), nodes.begin() + static_cast<std::ptrdiff_t>(cells_));
  average_parts(nodes, means);
  return means;
}

void GridSpace::average_parts(View nodes, Field& means) const {
  for (std::size_t part = 0; part < parts_.size(); ++part) {
    const std::size_t cell = parts_[part].cell;
    means[cell] += parts_[part].share * (nodes[cells_ + part] - nodes[cell]);
  }
}

void GridSpace::spread_to_parts(std::span<double> nodes) const {
  for (std::size_t part = 0; part < parts_.size(); ++part) {
    nodes[cells_ + part] = nodes[parts_[part].cell];
  }
}

void GridSpace::to_modes(View nodes, std::span<double> modes) {
  if (!parts_.empty()) {
    means_.assign(nodes.begin(), nodes.begin() + static_cast<std::ptrdiff_t>(cells_));
    average_parts(nodes, means_);
    nodes = means_;
  }
  transform_.forward(nodes, modes, cell_volume_);
}

void GridSpace::to_nodes(View modes, std::span<double> nodes) {
  transform_.backward(modes, nodes, 1 / volume_);
  spread_to_parts(nodes);
}

// Each row is summed by one rank and the rows in order by all, whoever held them.
double GridSpace::integral(View first, View second) const {
  const bool line = shape_.dimension == 1;
  const std::size_t row_size = line ? lengths_[0] : lengths_[1] * lengths_[2];
  Field rows(line ? 1 : lengths_[0]);
  const std::size_t first_row = transform_.rows().first;
  for (std::size_t at = 0; at < cells_; at += row_size) {
    rows[first_row + at / row_size] =
        weighted_product(&first[at], &second[at], &weights_[at], row_size);
  }
  for (std::size_t node = cells_; node < node_count(); ++node) {
    rows[first_row + parts_[node - cells_].cell / row_size] +=
        first[node] * second[node] * weights_[node];
  }
  group_.sum_each(std::span(rows));
  return std::accumulate(rows.begin(), rows.end(), 0.0);
}

}  // namespace sward
