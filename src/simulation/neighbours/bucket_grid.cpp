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

BucketGrid::Run BucketGrid::run_within(int axis, std::uint64_t x, double reach) const {
  const auto [buckets, folds] = axes_[axis];
  const double share = reach * torus_.inverse_side[axis] * (1 + 1e-9) + 0x1p-51;
  if (!(share < 0.49)) return {0, buckets};
  const std::uint64_t steps = 2 * static_cast<std::int64_t>(share * 0x1p63);
  const bool walled = torus_.walled[axis] != 0;
  const std::uint64_t low = x - (walled ? std::min(steps, x) : steps),
                      high = x + (walled ? std::min(steps, ~x) : steps);
  const std::uint64_t cells = std::uint64_t{buckets} << folds;
  const std::uint64_t count =
      scale_down(high, cells) + (high < low ? cells : 0) - scale_down(low, cells) + 1;
  if (count >= buckets) return {0, buckets};
  return {std::uint32_t(scale_down(low << folds, buckets)), std::uint32_t(count)};
}

}  // namespace sward::engine
