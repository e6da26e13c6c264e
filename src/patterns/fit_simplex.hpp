#pragma once

#include <array>
#include <cmath>
#include <functional>
#include <vector>

namespace sward {

struct SimplexVertex {
  std::array<double, 3> at{};
  double value = INFINITY;
};

// Nelder and Mead's descent along the `free` coordinates. It needs no derivatives, and copes with
// a function that is infinite where it is undefined.
SimplexVertex simplex_minimum(const std::function<double(const std::array<double, 3>&)>& function,
                              const std::array<double, 3>& start, const std::vector<int>& free,
                              double step);

}  // namespace sward
