#include "simulation/neighbours/bucket_grid.hpp"

#include <algorithm>
#include <cmath>

namespace sward::engine {

void BucketGrid::choose(const Point& widths, double most_buckets) {
  // No search meets one of so many buckets twice.
  constexpr double kFewestFolded = 12;
  std::array<double, 3> cells{1, 1, 1};
  axes_ = {};
  for (int axis = 0; axis < torus_.dimension; ++axis) {
    // Rounded down to four bits, so that it can be halved.
    int exponent = 0;
    const double mantissa =
        std::frexp(std::clamp(torus_.side[axis] / widths[axis], 1.0, 0x1p44), &exponent);
    cells[axis] = std::floor(std::ldexp(std::floor(16 * mantissa), exponent - 4));
  }
  for (;;) {
    const auto longest = std::ranges::max_element(cells);
    if (cells[0] * cells[1] * cells[2] <= most_buckets || *longest < 2 * kFewestFolded) break;
    *longest /= 2;
    ++axes_[longest - cells.begin()].folds;
  }
  for (int axis = 0; axis < 3; ++axis)
    axes_[axis].buckets = static_cast<std::uint32_t>(cells[axis]);
}

}  // namespace sward::engine
