#pragma once

#include <algorithm>
#include <array>
#include <cstdint>

#include "parallel/communicator.hpp"
#include "simulation/numerics/random.hpp"
#include "simulation/space/points.hpp"

namespace sward::engine {

// An axis with its empty stretches cut out, so that a small colony in a large domain gets fine
// cells. No distance grows by this, so bounds hold even for those who later land in a cut.
struct SqueezedAxis {
  static constexpr int kBits = 10, kBins = 1 << kBits, kShift = 64 - kBits;

  std::uint64_t squeeze(std::uint64_t x) const {
    const std::size_t bin = x >> kShift;
    const std::uint64_t inside = kept_before[bin + 1] > kept_before[bin] ? x << kBits >> kBits : 0;
    return (std::uint64_t{kept_before[bin]} << kShift) + inside;
  }
  int kept() const { return kept_before[kBins]; }

  std::array<std::uint16_t, kBins + 1> kept_before{};
};

using Occupancy = std::array<SqueezedAxis, 3>;

// Collective.
void find_occupancy(const Communicator& group, const Points& points, Occupancy& occupancy);

// The cells of one axis of the whole domain. They do not depend on the decomposition.
struct AxisCells {
  std::int64_t cell(std::uint64_t x) const {
    if (squeezed == nullptr) return static_cast<std::int64_t>(scale_down(x, per_side));
    return std::min(static_cast<std::int64_t>(scale_down(squeezed->squeeze(x), per_side)),
                    count - 1);
  }
  bool in_upper_half(std::uint64_t x) const {
    const std::uint64_t along = squeezed == nullptr ? x : squeezed->squeeze(x);
    return static_cast<std::int64_t>(scale_down(along, 2 * per_side)) > 2 * cell(x);
  }
  // How many cells apart two points within `distance` can be; at most `count`.
  std::int64_t cells_within(double distance) const;
  // With about so many cells made into one.
  AxisCells coarsened(std::int64_t factor) const;
  std::uint64_t first_coordinate(std::int64_t of_cell) const;
  // The coordinates of all cells within `cells` of an interval that does not wrap.
  Arc widened(const Arc& interval, std::int64_t cells) const;

  std::uint64_t per_side = 1;
  std::int64_t count = 1;  // fewer than per_side if squeezed
  double width = 1;
  const SqueezedAxis* squeezed = nullptr;
};

using CellGrid = std::array<AxisCells, 3>;

// The width, at least `finest`, at which the extent holds no more than `most` cells.
double cell_width(int dimension, const std::array<double, 3>& extent, double finest, double most);

// Cells at least `width` wide where the domain allows. `occupancy` may be null.
CellGrid make_cell_grid(const Domain& domain, double width, const Occupancy* occupancy);

// A run of cells from `before` below a given one, `width` long.
struct CellSpan {
  std::int64_t before = 0;
  std::int64_t width = 1;
};

// The cells of one axis that a rank needs: those of its box and `reach` around it.
struct AxisFrame {
  AxisFrame() = default;
  AxisFrame(const AxisCells& axis_cells, const Arc& own, double reach);

  // At least `count` outside the frame.
  std::int64_t local(std::uint64_t x) const {
    const std::int64_t cell = cells.cell(x) - origin;
    return cell + (cell < 0 ? cells.count : 0);
  }
  std::int64_t padded_count() const { return count + 2 * pad; }
  // Covers `distance` each way, but no cell twice.
  CellSpan span(double distance) const;
  // Whether from either half of a cell, the span's cell at the far end is beyond `distance`.
  bool can_trim(double distance) const;

  AxisCells cells;
  std::int64_t origin = 0;
  std::int64_t count = 1;
  std::int64_t pad = 0;  // how far a span can stick out of a frame that goes all the way round
};

// A line is a run of cells along the first axis. Arrays over cells have the lines fastest.
struct Frame {
  Frame() = default;
  Frame(const CellGrid& grid, const Box& own, double reach);

  std::size_t lines() const { return axes[1].count * axes[2].count; }
  std::size_t size() const { return axes[0].count * lines(); }
  std::array<CellSpan, 3> spans(double distance) const {
    return {axes[0].span(distance), axes[1].span(distance), axes[2].span(distance)};
  }

  std::array<AxisFrame, 3> axes;
};

}  // namespace sward::engine
