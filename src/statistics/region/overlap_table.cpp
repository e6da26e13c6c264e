#include "statistics/region/overlap_table.hpp"

namespace sward::plane {
namespace {

constexpr int kSteps = 4;  // between the exact values along each side of a cell
// From 512 cells to half a million, which take 38 MB.
constexpr int kTurnsPerLength = 8, kFewestLengths = 8, kMostLengths = 256;

using Parabola = std::array<double, 3>;

// Through the values at 0, 1/2 and 1.
Parabola parabola_through(double start, double middle, double end) {
  return {start, 4 * middle - 3 * start - end, 2 * (start + end) - 4 * middle};
}

double value_at(const Parabola& p, double x) { return p[0] + x * (p[1] + x * p[2]); }

double value_at(const std::array<Parabola, 3>& patch, double across, double along) {
  return value_at({value_at(patch[0], along), value_at(patch[1], along), value_at(patch[2], along)},
                  across);
}

using Rays = std::array<std::vector<double>, kSteps + 1>;

// For the cell whose values start at this index of each ray.
std::array<Parabola, 3> checked_patch(const Rays& rays, int first, double tolerance) {
  const auto along = [&](const std::vector<double>& ray) {
    return parabola_through(ray[first], ray[first + kSteps / 2], ray[first + kSteps]);
  };
  const auto start = along(rays[0]), middle = along(rays[kSteps / 2]), end = along(rays[kSteps]);
  std::array<Parabola, 3> patch{};
  for (int k = 0; k < 3; ++k) {
    const auto across = parabola_through(start[k], middle[k], end[k]);
    for (int power = 0; power < 3; ++power) patch[power][k] = across[power];
  }
  for (int i = 0; i <= kSteps; ++i) {
    for (int j = 0; j <= kSteps; ++j) {
      const double exact = rays[i][first + j];
      const double error = value_at(patch, 1.0 * i / kSteps, 1.0 * j / kSteps) - exact;
      if (!(std::abs(error) < tolerance)) return {{{NAN}}};
    }
  }
  return patch;
}

}  // namespace

OverlapTable::OverlapTable(ExactOverlap exact, double reach, double expected)
    : exact_(std::move(exact)),
      reach_(reach),
      tolerance_(exact_.is_intricate() ? kToleranceIfIntricate : kTolerance),
      patches_{Patch{{{NAN}}}} {
  // Costs count pairs of sides. An exact value costs about 4 more, and a ray twice as many.
  const double one_value = exact_.cost() + 4;
  double unused = 1;
  // Where each ray is dear, more values along it cost next to nothing.
  const int finer = exact_.is_intricate() ? 8 : 1;
  for (int lengths = finer * kFewestLengths;
       lengths * lengths <= finer * kMostLengths * kMostLengths; lengths *= 2) {
    const int turns = kTurnsPerLength * lengths / finer;
    const double table = kSteps * turns * (2 * one_value + kSteps * lengths);
    // A finer grid also fits the cache less well, which costs something on every shift.
    const double cache = 2.0 * lengths / kMostLengths;
    if (expected * (unused * one_value - cache) < table) break;
    unused = tabulate(turns, lengths);
  }
}

double OverlapTable::tabulate(int turns, int lengths) {
  turns_ = turns;
  lengths_ = lengths;
  patches_.clear();
  patches_.reserve(std::size_t{1} * turns * lengths);
  Rays rays;
  rays.fill(std::vector<double>(kSteps * lengths + 1));
  const auto trace = [&](int number, std::vector<double>& ray) {
    // Such a bump needs three sharp bends within one step, and covers a small part of it.
    const double unseen = 100 * tolerance_ * exact_.area();
    exact_.shared_along(Bearing::kHalfCircle * number / (kSteps * turns),
                        reach_ / (kSteps * lengths), unseen, ray);
  };
  trace(0, rays.back());
  double all = 0, unused = 0;
  for (int turn = 0; turn < turns; ++turn) {
    rays.front().swap(rays.back());
    for (int i = 1; i <= kSteps; ++i) trace(kSteps * turn + i, rays[i]);
    const auto u = Bearing::direction(Bearing::kHalfCircle * turn / turns);
    const std::array widths{exact_.width_lost(Bearing::kHalfCircle * turn / turns),
                            exact_.width_lost(Bearing::kHalfCircle * (turn + 1) / turns)};
    const auto overlap = [&](int length) {
      const double t = reach_ * length / lengths;
      return exact_.area() + std::min(rays.front()[kSteps * length] - t * widths[0],
                                      rays.back()[kSteps * length] - t * widths[1]);
    };
    for (int length = 0; length < lengths; ++length) {
      const double least = std::min(overlap(length), overlap(length + 1));
      const auto& patch =
          patches_.emplace_back(checked_patch(rays, kSteps * length, tolerance_ * least));
      const double cell_area = length * std::sqrt(dot(u, u)) < lengths ? length + 0.5 : 0;
      all += cell_area;
      if (std::isnan(patch[0][0])) unused += cell_area;
    }
  }
  return unused / all;
}

void OverlapTable::measure(std::span<const Place> shifts, double* areas) const {
  const double per_turn = turns_ / Bearing::kHalfCircle, per_length = lengths_ / reach_;
  for (const auto& shift : shifts) {
    const auto bearing = Bearing::of(shift);
    const double across = bearing.turn * per_turn, along = bearing.length * per_length;
    const int turn = std::min(static_cast<int>(across), turns_ - 1);
    const int length = std::min(static_cast<int>(along), lengths_ - 1);
    double shared = value_at(patches_[turn * lengths_ + length], across - turn, along - length);
    if (std::isnan(shared)) shared = exact_.shared(bearing);
    *areas++ = exact_.area() - bearing.length * exact_.width_lost(bearing.turn) + shared;
  }
}

}  // namespace sward::plane
