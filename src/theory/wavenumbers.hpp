#pragma once

#include <functional>
#include <vector>

#include "model/kernel/kernel.hpp"

namespace sward {

// The shortest and the longest of the lengths that matter in a model.
struct LengthScales {
  double shortest = 0;  // 0 until one is included
  double longest = 0;

  void include(double length);
  // Its median distance; a global kernel has none.
  void include(const Kernel& kernel);
};

struct Peak {
  double wavenumber = 0;
  double value = 0;
};

// The largest value of f, from waves far longer to waves far shorter than the scales.
Peak highest_peak(const LengthScales& scales, const std::function<double(double)>& f);

// The integral of an isotropic f over all wavevectors, divided by (2 pi)^dimension, to about the
// absolute tolerance. NaN if it diverges.
double integrate_over_wavevectors(int dimension, const LengthScales& scales, double tolerance,
                                  const std::function<double(double)>& f);

// Calls visit(length, multiplicity) for the points of a rectangular lattice within `radius` of 0.
void for_each_lattice_length(int dimension, const Point& spacing, double radius,
                             const std::function<void(double, int)>& visit);
// About how many calls that takes.
double lattice_cost(int dimension, const Point& spacing, double radius);
// The spacing of the wavevectors that fit in the box.
Point reciprocal_spacing(const Domain& domain);

}  // namespace sward
