#pragma once

#include "statistics/region/exact_overlap.hpp"

namespace sward::plane {

// What pairs of sides share is quadratic in the shift until a corner passes a side. So a grid over
// turn and length keeps a parabola in both for each cell, through 9 exact values. A cell is used
// only if 16 more agree with it; any other shift is computed exactly.
class OverlapTable : public Overlaps {
 public:
  // Relative to the overlap. In an intricate outline, a corner passes a side within every cell.
  static constexpr double kTolerance = 1e-7, kToleranceIfIntricate = 1e-4;

  // The grid is refined for as long as that saves time on the `expected` number of shifts.
  OverlapTable(ExactOverlap exact, double reach, double expected);

  void measure(std::span<const Place> shifts, double* areas) const override;

 private:
  // [power of the place across the turns][power of that along the lengths]; NaN if not used.
  using Patch = std::array<std::array<double, 3>, 3>;

  // Returns the share of the shifts within reach that fall in unused cells.
  double tabulate(int turns, int lengths);

  ExactOverlap exact_;
  double reach_, tolerance_;
  int turns_ = 1, lengths_ = 1;
  std::vector<Patch> patches_;  // [turn][length]
};

}  // namespace sward::plane
