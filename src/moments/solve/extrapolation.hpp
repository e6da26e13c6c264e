#pragma once

#include "moments/spaces/space.hpp"

namespace sward {

// The largest |a - b| / scale. Entries whose scale is NaN are left out.
double largest_gap(View a, View b, View scales);

// A guess at the limit of results on ever finer grids: a weighted sum of the last few.
struct Extrapolation {
  std::vector<double> weights{1};  // the last is that of the finest
  double error = 0;                // relative to the scales

  // An entry that is NaN on a coarser grid is taken from the finest.
  Field apply(const std::vector<View>& results) const;
};

// Richardson's extrapolation, with the powers of the step that make the result change least from
// the grid before; that change is its error. With `rough` unset the finest result is taken as it
// is. Needs two results or more, with falling steps.
Extrapolation extrapolate(const std::vector<View>& results, View steps, View scales, bool rough);

}  // namespace sward
