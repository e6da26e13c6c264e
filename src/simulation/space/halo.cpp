#include "simulation/space/halo.hpp"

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
  with_dimension(points.dimension, [&](auto dimension) {
    constexpr int kAxes = dimension();
    const Box inner = box != nullptr ? *box : Box{};
    for (Row row = first, end = points.size(); row < end; ++row) {
      bool inside = box != nullptr;
#pragma GCC unroll 3
      for (int axis = 0; axis < kAxes; ++axis) {
        inside &= inner[axis].contains(points.position[axis][row]);
      }
      if (!inside) rows.push_back(row);
    }
  });
}

}  // namespace sward::engine
