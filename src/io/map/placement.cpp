#include <fmt/format.h>

#include <cmath>

#include "io/map/raster.hpp"
#include "io/text/number_text.hpp"

namespace sward::map_file {
namespace {

// Borders that are nearer than this share of a cell are one border.
constexpr double kOnBorder = 1e-4, kOnBorderOfTable = 0.05;
// Where the domain's edges cut through cells, those are divided until there are about so many.
constexpr double kMostDividedCells = 1 << 22;
constexpr int kFinestExact = 1000, kFinestInexact = 32;

// One text for each axis, with `between` between them.
template <class Text>
std::string for_axes(const Domain& domain, const char* between, Text text) {
  std::string all = text(0);
  for (int axis = 1; axis < domain.dimension; ++axis) all += between + text(axis);
  return all;
}

std::string numbers_text(const Domain& domain, const Point& numbers, const char* between) {
  return for_axes(domain, between, [&](int axis) { return fmt::format("{:.12g}", numbers[axis]); });
}

std::string box_text(const Domain& domain, const Point& low, const Point& size) {
  return for_axes(domain, " and ", [&](int axis) {
    return fmt::format("{} from {:.12g} to {:.12g}", "xyz"[axis], low[axis],
                       low[axis] + size[axis]);
  });
}

double snapped(double cells, double slack) {
  return std::abs(cells - std::round(cells)) <= slack ? std::round(cells) : cells;
}

// The frame of the cells, where the values stand on their corners.
Frame between_corners(Frame frame, int dimension) {
  for (int axis = 0; axis < dimension; ++axis) {
    frame.cells[axis] -= 1;
    if (frame.corner) (*frame.corner)[axis] += frame.cell_size[axis] / 2;
  }
  return frame;
}

Point extent_of(const Frame& frame, const Domain& domain) {
  Point extent = domain.size;
  for (int axis = 0; axis < domain.dimension; ++axis) {
    if (frame.cell_size[axis] > 0) extent[axis] = frame.cell_size[axis] * frame.cells[axis];
  }
  return extent;
}

// Finds the domain's start and span in cells. False if the frame does not fit it.
bool lay_on(const Frame& frame, const Source& source, Point& start, Point& span) {
  const auto& origin = source.options.origin;
  const double slack = frame.is_table ? kOnBorderOfTable : kOnBorder;
  start = {};
  span = frame.cells;
  bool fits = true;
  for (int axis = 0; axis < source.domain.dimension; ++axis) {
    const double cell = frame.cell_size[axis], count = frame.cells[axis];
    if (cell == 0) continue;
    const double side = source.domain.size[axis] / cell;
    // A cell size such as 0.3333 has lost digits.
    const double lost = std::max(slack, std::min(1.5e-4 * side, 0.25));
    if (!origin || !frame.corner) {
      fits = fits && std::abs(side - count) <= lost;
      continue;
    }
    start[axis] = snapped(decimal_difference((*origin)[axis], (*frame.corner)[axis]) / cell, slack);
    const double end = snapped(start[axis] + side, slack);
    span[axis] = std::min(end, count) - start[axis];
    fits = fits && start[axis] >= 0 && start[axis] < count && end <= count + lost;
  }
  return fits;
}

std::string why_unfit(const Frame& frame, const Source& source) {
  const auto& domain = source.domain;
  const auto& origin = source.options.origin;
  const auto extent = extent_of(frame, domain);
  const bool is_placed = origin && frame.corner;
  std::string advice =
      is_placed ? "check the origin and the size, and that both are in the map's coordinates"
                : fmt::format("set domain.size to [{}]", numbers_text(domain, extent, ", "));
  if (is_placed && frame.is_table) advice += "; a table's coordinates are the centres of its cells";
  if (!is_placed && frame.corner) {
    advice +=
        fmt::format(", or cut a part out with domain.origin; the map's own lower corner is [{}]",
                    numbers_text(domain, *frame.corner, ", "));
  }
  if (Point start, span; !source.options.at_corners &&
                         lay_on(between_corners(frame, domain.dimension), source, start, span)) {
    advice = "if its values lie on the corners of cells, add `at: corners`";
  }
  if (frame.in_degrees)
    advice = "its cells are in degrees, so project it first, as with gdalwarp -t_srs";
  if (is_placed) {
    return fmt::format("the map covers {}, but the domain has {}: {}",
                       box_text(domain, *frame.corner, extent),
                       box_text(domain, *origin, domain.size), advice);
  }
  return fmt::format("the map's {} cells cover {}, but the domain is {}: {}",
                     numbers_text(domain, frame.cells, " by "),
                     numbers_text(domain, extent, " by "),
                     numbers_text(domain, domain.size, " by "), advice);
}

void require_dimension(const Frame& frame, const Source& source) {
  if (source.domain.dimension == 3 && !frame.is_table) {
    source.fail(0,
                "this map is flat, but the domain has three dimensions: give a table of x, y, z "
                "and value");
  }
  if (source.domain.dimension > 1 || frame.cells[1] == 1) return;
  source.fail(0, fmt::format("the map has {} rows of {} cells, but the domain is a line: expected "
                             "a single row",
                             frame.cells[1], frame.cells[0]));
}

int finest_division(const Raster& raster, const Source& source) {
  const auto cells_after = [&](int parts) {
    auto cells = double(cell_count(raster.cells));
    for (int axis = 0; axis < source.domain.dimension; ++axis) cells *= parts;
    return cells;
  };
  int parts = cells_after(2) <= double(source.options.most_cells) ? 2 : 1;
  const double most = std::min(kMostDividedCells, double(source.options.most_cells));
  while (parts < kFinestExact && cells_after(parts + 1) <= most) ++parts;
  return parts;
}

// Into how many parts to divide a cell so that both edges of the domain lie on borders.
std::optional<int> exact_division(double start, double span, int finest) {
  for (int parts = 1; parts <= finest; ++parts) {
    const auto is_on_border = [&](double edge) {
      return std::abs(edge - std::round(edge * parts) / parts) <= kOnBorder;
    };
    if (is_on_border(start) && is_on_border(start + span)) return parts;
  }
  return std::nullopt;
}

}  // namespace

Raster place(const Frame& frame, const Source& source) {
  require_dimension(frame, source);
  const int dimension = source.domain.dimension, shared = source.options.at_corners ? 1 : 0;
  const Frame cells = shared ? between_corners(frame, dimension) : frame;
  if (std::ranges::min(cells.cells) < 1) {
    source.fail(0, "`at: corners` needs at least two values along each axis");
  }
  Raster raster{frame};
  if (!lay_on(cells, source, raster.start, raster.span)) {
    if (!frame.may_stretch || source.options.origin) source.fail(0, why_unfit(cells, source));
    source.warn(0, "stretched over the domain, for " + why_unfit(cells, source));
  }
  Point counts{1, 1, 1};
  for (int axis = 0; axis < dimension; ++axis) {
    const double first = std::floor(raster.start[axis]);
    const double end = snapped(raster.start[axis] + raster.span[axis], kOnBorder);
    counts[axis] = std::max(std::ceil(end) - first, 1.0) + shared;
    raster.first[axis] = static_cast<std::size_t>(first);
    raster.start[axis] += shared / 2.0 - first;
  }
  const double count = counts[0] * counts[1] * counts[2];
  if (!(count <= double(source.options.most_cells))) {
    source.fail(0, fmt::format("the map has {:.3g} cells in the domain, more than the limit of {}",
                               count, source.options.most_cells));
  }
  std::ranges::copy(counts, raster.cells.begin());
  raster.values.reserve(MapGrid::storage_size(raster.cells));  // so that MapGrid need not copy them
  return raster;
}

std::optional<FileCorner> corner_of(const Frame& frame, const Source& source) {
  if (!frame.corner || source.options.origin) return std::nullopt;
  const bool on_corners = source.options.at_corners;
  FileCorner corner{*frame.corner};
  for (int axis = 0; axis < source.domain.dimension; ++axis) {
    const double cell = frame.cell_size[axis];
    if (on_corners) corner.place[axis] += cell / 2;
    // Without an origin, a table may give any one corner of each cell.
    const double slack = !frame.is_table ? 0.01 : kOnBorderOfTable + (on_corners ? 0 : 0.5);
    corner.slack[axis] = cell > 0 ? slack * cell : HUGE_VAL;
  }
  return corner;
}

std::string place_of(std::size_t index, const Raster& raster, const Domain& domain) {
  return for_axes(domain, ", ", [&](int axis) {
    std::size_t cell = index;
    for (int lower = 0; lower < axis; ++lower) cell /= raster.cells[lower];
    const double centre = double(cell % raster.cells[axis]) + 0.5 - raster.start[axis];
    return fmt::format("{} = {:g}", "xyz"[axis],
                       std::clamp(centre / raster.span[axis], 0.0, 1.0) * domain.size[axis]);
  });
}

void average_corners(Raster& raster, int dimension) {
  auto& values = raster.values;
  std::size_t stride = 1;
  for (int axis = 0; axis < dimension; stride *= raster.cells[axis++]) {
    const std::size_t block = stride * raster.cells[axis];
    std::size_t kept = 0;
    for (std::size_t i = 0; i < values.size(); ++i) {
      if (i % block < block - stride) values[kept++] = (values[i] + values[i + stride]) / 2;
    }
    values.resize(kept);
    raster.cells[axis] -= 1;
    raster.start[axis] -= 0.5;
  }
}

MapGrid fit_to_domain(Raster raster, const Source& source) {
  const int finest = finest_division(raster, source);
  std::array<std::vector<std::size_t>, 3> taken;  // [axis][new cell]: the cell under its centre
  MapCells cells{1, 1, 1};
  double moved = 0;
  bool is_whole = true;
  for (int axis = 0; axis < 3; ++axis) {
    const double start = raster.start[axis], span = raster.span[axis];
    const auto exact = raster.cells[axis] == 1 ? 1 : exact_division(start, span, finest);
    const int parts = exact.value_or(std::min(finest, kFinestInexact));
    cells[axis] = std::max(1, static_cast<int>(std::round(parts * span)));
    if (!exact) moved = std::max(moved, source.domain.size[axis] / (2 * cells[axis]));
    is_whole = is_whole && exact == 1;
    for (int k = 0; k < cells[axis]; ++k) {
      const auto cell = static_cast<int>(start + (k + 0.5) * span / cells[axis]);
      taken[axis].push_back(std::min(cell, raster.cells[axis] - 1));
    }
  }
  if (is_whole) return {raster.cells, std::move(raster.values)};
  if (moved > 0) {
    source.warn(0,
                fmt::format("the domain's edges cut through its cells, whose borders are moved "
                            "by up to {:.2g} to fit; an origin and a size in whole cells move none",
                            moved));
  }
  std::vector<double> values;
  values.reserve(MapGrid::storage_size(cells));
  for (const auto z : taken[2]) {
    for (const auto y : taken[1]) {
      const double* row = &raster.values[(z * raster.cells[1] + y) * raster.cells[0]];
      for (const auto x : taken[0]) values.push_back(row[x]);
    }
  }
  return {cells, std::move(values)};
}

}  // namespace sward::map_file
