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

Arc AxisCells::widened(const Arc& interval, std::int64_t cells) const {
  const std::int64_t from = cell(interval.first) - cells;
  const std::int64_t to = cell(interval.first + interval.span) + cells + 1;
  if (to - from >= count) return {};
  const std::uint64_t first = first_coordinate((from + count) % count);
  return {first, first_coordinate(to % count) - first - 1};
}

double cell_width(int dimension, const std::array<double, 3>& extent, double finest, double most) {
  const double longest = *std::max_element(extent.begin(), extent.begin() + dimension);
  double width = std::clamp(finest, longest / most, longest);
  const auto cells = [&] {
    double count = 1;
    for (int axis = 0; axis < dimension; ++axis)
      count *= std::max(1.0, std::floor(extent[axis] / width));
    return count;
  };
  while (cells() > most) width *= 1.02;
  return width;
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

AxisFrame::AxisFrame(const AxisCells& axis_cells, const Arc& own, double reach)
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

bool AxisFrame::can_trim(double distance) const {
  const std::int64_t each_way = cells.cells_within(distance);
  return 2 * each_way + 1 <= cells.count && distance / cells.width <= double(each_way) - 0.5;
}

Frame::Frame(const CellGrid& grid, const Box& own, double reach) {
  for (int axis = 0; axis < 3; ++axis) axes[axis] = AxisFrame(grid[axis], own[axis], reach);
}

void find_occupancy(const Communicator& group, const Points& points, Occupancy& occupancy) {
  constexpr int kBins = SqueezedAxis::kBins;
  std::array<std::uint64_t, 3 * kBins> occupied{};
  for (int axis = 0; axis < points.dimension; ++axis) {
    for (const std::uint64_t x : points.position[axis]) {
      occupied[axis * kBins + (x >> SqueezedAxis::kShift)] = 1;
    }
  }
  group.max_each(std::span(occupied.data(), points.dimension * kBins));
  for (int axis = 0; axis < points.dimension; ++axis) {
    auto& kept = occupancy[axis].kept_before;
    const std::uint64_t* flags = &occupied[axis * kBins];
    // The bin after each occupied one stays as a gap, and the last so that the axis still wraps.
    for (int bin = 0; bin < kBins; ++bin) {
      const bool keep = bin == kBins - 1 || flags[bin] + flags[(bin + kBins - 1) % kBins] > 0;
      kept[bin + 1] = kept[bin] + (keep ? 1 : 0);
    }
  }
}

}  // namespace sward::engine
