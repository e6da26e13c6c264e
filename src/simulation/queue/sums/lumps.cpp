#include "simulation/queue/sums/lumps.hpp"

#include <algorithm>
#include <bit>

namespace sward::engine {

void Lumps::choose(double width, std::size_t rows) {
  grid_.choose({width, width, width}, double(rows) / 4 + 64);
  for (int axis = 0; axis < torus_.dimension; ++axis) widths_[axis] = grid_.width(axis);
  totals_.assign(grid_.size() * most_.size(), 0);
  std::ranges::fill(most_, 0);
}

double Lumps::density(const Points& points, std::span<const Row> rows, double distance) {
  choose(distance, rows.size());
  double pairs = 0, domain = 1, cell = 1;
  for (const Row row : rows) pairs += 2 * totals_[lump_of(points.position_of(row))]++;
  for (int axis = 0; axis < torus_.dimension; ++axis) {
    domain *= torus_.side[axis];
    cell *= widths_[axis];
  }
  // Cells that lie far apart share a lump, so only the excess over chance tells of clusters.
  const auto n = double(rows.size());
  return n / domain + std::max(0.0, pairs / n - n / double(grid_.size())) / cell;
}

double Lumps::met_along(int axis, double length) const {
  const double across = std::floor(length / widths_[axis] * (1 + 1e-9)) + 2;
  return torus_.walled[axis] != 0 ? std::min(across, torus_.side[axis] / widths_[axis]) : across;
}

// In the space of some axes. The lesser of two counts: of the box around the ball, and of the ball
// thickened by a cell.
double Lumps::met_by_ball(double radius, unsigned axes) const {
  double in_box = 1, thickened = 0;
  for (int axis = 0; axis < torus_.dimension; ++axis)
    in_box *= (axes >> axis & 1) != 0 ? met_along(axis, 2 * radius) : 1;
  for (unsigned round = 0; round <= axes; ++round) {
    if ((round & ~axes) != 0) continue;
    double part = round == 0 ? 1 : ball_volume(std::popcount(round), radius);
    for (int axis = 0; axis < torus_.dimension; ++axis)
      part *= (round >> axis & 1) != 0 ? 1 / widths_[axis] : 1 + (axes >> axis & 1);
    thickened += part;
  }
  return std::min(in_box, thickened);
}

double Lumps::met_by_caps(double radius, double half_side) const {
  const unsigned axes = (1U << torus_.dimension) - 1;
  const double base = std::sqrt(radius * radius - half_side * half_side);
  double met = 0;
  for (int axis = 0; axis < torus_.dimension; ++axis)
    met += 2 * met_along(axis, radius - half_side) * met_by_ball(base, axes ^ 1U << axis);
  return met;
}

}  // namespace sward::engine
