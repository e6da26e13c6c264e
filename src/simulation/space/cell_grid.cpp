#include "simulation/space/cell_grid.hpp"

#include <cmath>

namespace sward::engine {

std::int64_t AxisCells::cells_within(double distance) const {
  return static_cast<std::int64_t>(std::min(std::ceil(distance / width), double(count)));
}

AxisCells AxisCells::coarsened(std::int64_t factor) const {
  const std::uint64_t fewer = std::max<std::uint64_t>(1, per_side / factor);
  return {fewer, std::max<std::int64_t>(1, count / factor),
          width * double(per_side) / double(fewer), squeezed};
}

std::uint64_t AxisCells::first_coordinate(std::int64_t of_cell) const {
  if (of_cell == 0) return 0;
  std::uint64_t last_before = 0;
  for (std::uint64_t bit = std::uint64_t{1} << 63; bit > 0; bit >>= 1) {
    if (cell(last_before | bit) < of_cell) last_before |= bit;
  }
  return last_before + 1;
}

Interval AxisCells::widened(const Interval& interval, std::int64_t cells) const {
  const std::int64_t from = cell(interval.first) - cells;
  const std::int64_t to = cell(interval.first + interval.span) + cells + 1;
  if (to - from >= count) return {};
  const std::uint64_t first = first_coordinate((from + count) % count);
  return {first, first_coordinate(to % count) - first - 1};
}

CellGrid make_cell_grid(const Domain& domain, double width, const Occupancy* occupancy) {
  CellGrid grid;
  for (int axis = 0; axis < domain.dimension; ++axis) {
    AxisCells& cells = grid[axis];
    cells.per_side = static_cast<std::uint64_t>(std::max(1.0, domain.size[axis] / width));
    cells.width = domain.size[axis] / double(cells.per_side);
    cells.count = static_cast<std::int64_t>(cells.per_side);
    if (occupancy == nullptr) continue;
    cells.squeezed = &(*occupancy)[axis];
    cells.count =
        std::max<std::int64_t>(1, cells.count * cells.squeezed->kept() / SqueezedAxis::kBins);
  }
  return grid;
}

AxisFrame::AxisFrame(const AxisCells& axis_cells, const Interval& own, double reach)
    : cells(axis_cells) {
  const std::int64_t margin = cells.cells_within(reach);
  const std::int64_t first = cells.cell(own.first) - margin;
  count = cells.cell(own.first + own.span) + margin + 1 - first;
  if (count < cells.count) {
    origin = (first + cells.count) % cells.count;
  } else {
    count = cells.count;
    pad = std::min(margin, count / 2);
  }
}

CellSpan AxisFrame::span(double distance) const {
  const std::int64_t each_way = cells.cells_within(distance);
  if (2 * each_way + 1 <= cells.count) return {each_way, 2 * each_way + 1};
  return {cells.count / 2, cells.count};
}

Frame::Frame(const CellGrid& grid, const Box& own, double reach) {
  for (int axis = 0; axis < 3; ++axis) axes[axis] = AxisFrame(grid[axis], own[axis], reach);
}

}  // namespace sward::engine
