#pragma once

#include <algorithm>
#include <array>
#include <cmath>

#include "simulation/numerics/random.hpp"
#include "simulation/space/points.hpp"

namespace sward::engine {

// Cells of the domain, of which those that lie far apart share a bucket. So they stay fine around a
// colony in a vast domain, and take room only in proportion to the individuals.
class BucketGrid {
 public:
  // Buckets along an axis. They may go round its end.
  struct Run {
    std::uint32_t first = 0, count = 1;
  };
  using Runs = std::array<Run, 3>;

  explicit BucketGrid(const Torus& torus) : torus_(torus) {}

  // Cells at least so wide. How they are folded into buckets does not move their borders.
  void choose(const Point& widths, double most_buckets);
  std::uint32_t buckets(int axis) const { return axes_[axis].buckets; }
  double width(int axis) const {
    return std::ldexp(torus_.side[axis] / axes_[axis].buckets, -axes_[axis].folds);
  }

  std::size_t size() const {
    return std::size_t{1} * axes_[0].buckets * axes_[1].buckets * axes_[2].buckets;
  }
  std::size_t index(const Position& position) const {
    std::size_t index = 0;
    for (int axis = torus_.dimension - 1; axis >= 0; --axis) {
      const auto [buckets, folds] = axes_[axis];
      index = index * buckets + scale_down(position[axis] << folds, buckets);
    }
    return index;
  }

  Run run_within(int axis, std::uint64_t x, double reach) const {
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
  // Calls visit(first, last) with indices that follow each other, for no bucket twice.
  template <class Visit>
  void for_each_stretch(const Runs& runs, Visit visit) const {
    const auto at = [&](int axis, std::uint32_t k) -> std::size_t {
      const std::uint32_t index = runs[axis].first + k;
      return index - (index >= axes_[axis].buckets ? axes_[axis].buckets : 0);
    };
    const std::size_t first = runs[0].first, last = at(0, runs[0].count - 1),
                      width = axes_[0].buckets;
    for (std::uint32_t z = 0; z < runs[2].count; ++z) {
      for (std::uint32_t y = 0; y < runs[1].count; ++y) {
        const std::size_t line = (at(2, z) * axes_[1].buckets + at(1, y)) * width;
        visit(line + first, line + (last < first ? width - 1 : last));
        if (last < first) visit(line, line + last);
      }
    }
  }

 private:
  // It has `buckets` times 2^folds cells.
  struct Axis {
    std::uint32_t buckets = 1;
    int folds = 0;
  };

  const Torus& torus_;
  std::array<Axis, 3> axes_{};
};

}  // namespace sward::engine
