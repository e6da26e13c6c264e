#pragma once

#include <span>

#include "simulation/space/cell_grid.hpp"

namespace sward::engine {

// A summed-area table over a cell index. It counts the sources in any box of cells with 2^D
// look-ups, and tells where the index holds the k-th of them. Neighbouring lines are neighbours in
// the table, so one vector compares many. Sums may overflow Count if the number of sources does
// not.
template <class Count>
class BoxCounts {
 public:
  // A cell of the frame: its offset in the table, and the number of its line.
  struct Place {
    std::uint32_t entry = 0;
    std::uint32_t line = 0;
  };
  struct Shape {
    Place corner;                         // to subtract from the centre
    std::array<std::uint32_t, 3> stride;  // from face to face in the table
    // It is one cell narrower along each axis, and begins one later for those in an upper half.
    bool trimmed = false;
  };

  // Where the cell index holds a line.
  struct Line {
    // A box that crosses the periodic border goes on at the line's other end.
    Count wrap(Count place) const {
      const Count offset = place - first;
      return first + std::min({offset, Count(offset + size), Count(offset - size)});
    }

    Count first;
    Count size;
  };

  // `starts` as in CellIndex.
  void build(const Frame& frame, int dimension, std::span<const Count> starts);
  // Lends its memory until it is next built; a second call takes it back.
  template <class T>
  void swap_memory(Column<T>& other) {
    table_.swap_memory(other);
  }
  void release() { table_.release(); }

  Shape shape(const Frame& frame, double distance) const {
    const auto spans = frame.spans(distance);
    Shape box{};
    for (int axis = 0; axis < 3; ++axis) {
      box.corner.entry += spans[axis].before * stride_[axis];
      box.stride[axis] = spans[axis].width * stride_[axis];
    }
    box.corner.line = spans[1].before + spans[2].before * lines_per_plane_;
    return box;
  }

  // As `shape`, but trimmed if every axis allows.
  Shape tight_shape(const Frame& frame, int dimension, double distance) const {
    Shape box = shape(frame, distance);
    box.trimmed = std::all_of(frame.axes.begin(), frame.axes.begin() + dimension,
                              [&](const AxisFrame& axis) { return axis.can_trim(distance); });
    for (int axis = 0; box.trimmed && axis < dimension; ++axis) box.stride[axis] -= stride_[axis];
    return box;
  }

  template <int D>
  Place place(const Frame& frame, const Points& points, Row row) const {
    std::array<std::uint32_t, 3> cell{};
#pragma GCC unroll 3
    for (int axis = 0; axis < D; ++axis) {
      cell[axis] = frame.axes[axis].local(points.position[axis][row]) + frame.axes[axis].pad;
    }
    return {cell[0] * stride_[0] + cell[1] + cell[2] * stride_[2],
            cell[1] + cell[2] * lines_per_plane_};
  }

  template <int D>
  Count count(std::uint32_t centre, const Shape& box) const {
    return difference<D>(table_.data() + (centre - box.corner.entry), box);
  }

  // The sum over the first `Axes` axes of a box, and over all before `corner` along the others.
  template <int Axes>
  static Count difference(const Count* corner, const Shape& box) {
    if constexpr (Axes == 0) {
      return *corner;
    } else {
      return difference<Axes - 1>(corner + box.stride[Axes - 1], box) -
             difference<Axes - 1>(corner, box);
    }
  }

  const Count* table() const { return table_.data(); }
  const Line* lines() const { return lines_.data(); }
  std::uint32_t stride(int axis) const { return stride_[axis]; }
  std::uint32_t line_stride(int axis) const { return axis == 2 ? lines_per_plane_ : axis; }

 private:
  void sum_over_lines(const Frame& frame, int dimension, const Count* starts, Count* sums) const;

  Column<Count> table_;
  Column<Line> lines_;
  std::array<std::uint32_t, 3> stride_{};
  std::uint32_t lines_per_plane_ = 0;
};

}  // namespace sward::engine
