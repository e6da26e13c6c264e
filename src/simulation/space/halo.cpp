#include "simulation/space/halo.hpp"

#include <numeric>

namespace sward::engine {

Halo::Halo(const Decomposition& decomposition, int rank, const CellGrid& grid, double reach) {
  const auto widened = [&](Box box) {
    for (int axis = 0; axis < 3; ++axis) {
      box[axis] = grid[axis].widened(box[axis], grid[axis].cells_within(reach));
    }
    return box;
  };
  const Box own = decomposition.box(rank);
  // Being within so many cells of each other is mutual.
  for (const int other : decomposition.meeting(widened(own))) {
    if (other != rank) neighbours_.push_back({other, widened(decomposition.box(other))});
  }
  for (int axis = 0; axis < 3; ++axis) {
    if (own[axis].whole()) continue;
    const AxisCells& cells = grid[axis];
    const std::int64_t margin = cells.cells_within(reach);
    const std::int64_t from = cells.cell(own[axis].first) + margin + 1;
    const std::int64_t to = cells.cell(own[axis].first + own[axis].span) - margin;
    has_interior_ &= from < to;
    if (!has_interior_) break;
    const std::uint64_t first = cells.first_coordinate(from);
    interior_[axis] = {first, cells.first_coordinate(to) - first - 1};
  }
}

void Halo::find_outside(const Points& points, Row first, const Box* box, Column<Row>& rows) {
  rows.clear();
  if (box == nullptr) {
    rows.resize(points.size() - first);
    return std::iota(rows.begin(), rows.end(), first);
  }
  // Only the axes that are cut need a look.
  std::array<const std::uint64_t*, 3> x{};
  Box inner;
  int cut_axes = 0;
  for (int axis = 0; axis < points.dimension; ++axis) {
    if ((*box)[axis].whole()) continue;
    x[cut_axes] = points.position[axis].data();
    inner[cut_axes++] = (*box)[axis];
  }
  if (cut_axes == 0) return;
  with_dimension(cut_axes, [&rows, x, inner, first, end = points.size()](auto axes) {
    constexpr int kAxes = axes();
    constexpr Row kBlock = 1024;
    for (Row block = first; block < end; block += kBlock) {
      std::size_t n = rows.size();
      rows.resize(n + kBlock);
      Row* found = rows.data();
      const Row stop = std::min(end, block + kBlock);
#pragma GCC unroll 4
      for (Row row = block; row < stop; ++row) {
        bool inside = true;
#pragma GCC unroll 3
        for (int k = 0; k < kAxes; ++k) inside &= inner[k].contains(x[k][row]);
        if (!inside) [[unlikely]]
          found[n++] = row;
      }
      rows.resize(n);
    }
  });
}

}  // namespace sward::engine
