#pragma once

#include <bit>
#include <span>
#include <type_traits>

#include "simulation/space/cell_grid.hpp"

namespace sward {

// A summed-area table over a cell index. It counts the sources in any box of cells with 2^D
// look-ups, and finds the k-th of them by bisection, however large the box. Sums may overflow
// Count, as long as the number of sources does not.
template <class Count>
class BoxCounts {
 public:
  // A cell of the frame, as offsets into the table and into its lines along the first axis.
  struct Place {
    std::uint32_t entry = 0;
    std::uint32_t line = 0;
  };
  struct Shape {
    Place corner;                         // to subtract from the centre
    std::array<std::uint32_t, 3> width;   // in cells
    std::array<std::uint32_t, 3> stride;  // from face to face in the table
  };

  // `starts` as in CellIndex.
  void build(const Frame& frame, int dimension, std::span<const Count> starts);
  void release() { table_.release(); }

  Shape shape(const Frame& frame, double distance) const {
    const auto spans = frame.spans(distance);
    Shape box{};
    for (int axis = 0; axis < 3; ++axis) {
      box.corner.entry += spans[axis].before * stride_[axis];
      box.corner.line += spans[axis].before * line_stride_[axis];
      box.width[axis] = spans[axis].width;
      box.stride[axis] = spans[axis].width * stride_[axis];
    }
    return box;
  }

  template <int D>
  Place place(const Frame& frame, const Points& points, Row row) const {
    Place centre;
#pragma GCC unroll 3
    for (int axis = 0; axis < D; ++axis) {
      const auto cell = frame.axes[axis].local(points.position[axis][row]) + frame.axes[axis].pad;
      centre.entry += cell * stride_[axis];
      centre.line += cell * line_stride_[axis];
    }
    return centre;
  }

  template <int D>
  Count count(std::uint32_t centre, const Shape& box) const {
    return difference<D>(table_.data() + (centre - box.corner.entry), box);
  }

  // The position in the index of the k-th source of the box. `first_step` is a power of two, at
  // least half the box's width along every axis but the first.
  template <int D>
  Count find(Place centre, const Shape& box, Count k, std::uint32_t first_step) const {
    const Count* corner = table_.data() + (centre.entry - box.corner.entry);
    std::uint32_t line = centre.line - box.corner.line;
    Count start = 0;
    if constexpr (D == 1) {
      start = corner[0];
    } else if constexpr (D == 2) {
      line += bisect<1>(corner, box, k, first_step, 0);
      start = corner[stride_[1]] - corner[0];
    } else {
      line += bisect<2>(corner, box, k, first_step, 0) * line_stride_[2];
      line += bisect<1>(corner, box, k, first_step, stride_[2]);
      const Count* above = corner + stride_[2];
      start = (above[stride_[1]] - above[0]) - (corner[stride_[1]] - corner[0]);
    }
    // A box that crosses the periodic border goes on at the line's other end.
    const Line& within = lines_[line];
    Count offset = start + k - within.first;
    offset += static_cast<std::make_signed_t<Count>>(offset) < 0 ? within.size : 0;
    offset -= offset >= within.size ? within.size : 0;
    return within.first + offset;
  }

 private:
  struct Line {
    Count first;
    Count size;
  };

  template <int Axes>
  static Count difference(const Count* corner, const Shape& box) {
    if constexpr (Axes == 0) {
      return *corner;
    } else {
      return difference<Axes - 1>(corner + box.stride[Axes - 1], box) -
             difference<Axes - 1>(corner, box);
    }
  }

  // Moves `corner` along Axis to the layer that holds the k-th source, and makes k count from
  // there. In three dimensions, `plane` restricts a search for the line to one plane.
  template <int Axis>
  std::uint32_t bisect(const Count*& corner, const Shape& box, Count& k, std::uint32_t first_step,
                       std::size_t plane) const {
    const auto before = [&](std::uint32_t layer) {
      const Count* at = corner + layer * stride_[Axis];
      return plane == 0 ? difference<Axis>(at, box)
                        : Count(difference<Axis>(at + plane, box) - difference<Axis>(at, box));
    };
    const Count base = before(0);
    std::uint32_t layer = 0;
    for (std::uint32_t step = first_step; step > 0; step /= 2) {
      // The far face counts the whole box, which is more than k.
      const std::uint32_t next = std::min(layer + step, box.width[Axis]);
      layer += step & -std::uint32_t{Count(before(next) - base) <= k};
    }
    k -= before(layer) - base;
    corner += layer * stride_[Axis];
    return layer;
  }

  Column<Count> table_;
  Column<Line> lines_;
  std::array<std::size_t, 3> stride_{};
  std::array<std::uint32_t, 3> line_stride_{};
};

}  // namespace sward
