#include "simulation/space/cell_grid.hpp"

#include <gtest/gtest.h>

#include <random>

namespace sward::engine {
namespace {

// A source outside its target's box would never be aimed at.
TEST(CellGrid, ATrimmedSpanHoldsEveryPointWithinItsDistance) {
  Occupancy gapped;
  for (int bin = 0; bin < SqueezedAxis::kBins; ++bin)
    gapped[0].kept_before[bin + 1] = gapped[0].kept_before[bin] + (bin % 100 < 70 ? 1 : 0);
  std::mt19937_64 random(1);
  int trimmed = 0;
  for (int trial = 0; trial < 200'000; ++trial) {
    const double width = 0.02 + 0.2 * to_uniform(random());
    const double distance = 3 * width * to_uniform(random());
    const CellGrid grid = make_cell_grid({1, {1, 1, 1}}, width, trial % 2 == 0 ? &gapped : nullptr);
    const AxisFrame axis(grid[0], Arc{}, distance);
    if (!axis.can_trim(distance)) continue;
    ++trimmed;
    const CellSpan span = axis.span(distance);
    const std::uint64_t x = random(), step = std::uint64_t(distance * 0x1p64);
    const std::int64_t first = axis.local(x) - span.before + (axis.cells.in_upper_half(x) ? 1 : 0);
    for (const std::uint64_t other : {x - step, x + step})
      ASSERT_LT((axis.local(other) - first + axis.count) % axis.count, span.width - 1) << trial;
  }
  EXPECT_GT(trimmed, 50'000);
}

}  // namespace
}  // namespace sward::engine
