#pragma once

#include <span>

#include "simulation/space/cell_grid.hpp"

namespace sward::engine {

// Places in an index that follow each other.
struct CellRun {
  std::uint32_t first, end;
};

// A distance around a point, made ready for one frame.
struct CellReach {
  CellReach(const Frame& frame, const Torus& torus, double distance) {
    for (int axis = 0; axis < 3; ++axis) {
      whole[axis] = frame.axes[axis].span(distance).width == frame.axes[axis].cells.count;
      if (!whole[axis]) steps[axis] = torus.step(axis, distance);
    }
  }

  Position steps{};
  std::array<bool, 3> whole{};  // it spans the axis
};

// Rows sorted by line, then along it by cell, and within a cell in an order that depends only on
// who they are. "The k-th source of a box of cells" is then the same on any decomposition.
class CellIndex {
 public:
  // Rows outside the frame are dropped from `members`.
  void build(const Frame& frame, const Points& points, Column<Row>& members) {
    order_shared_cells(points, build_unordered(frame, points, members));
  }
  // Leaves the rows of a cell in any order. Returns how many cells have several.
  std::size_t build_unordered(const Frame& frame, const Points& points, Column<Row>& members);
  // Borrows the index to sort rows by cell in another order: in strips that run along the first
  // axis and are so many cells wide along the others.
  std::span<const Row> sort_along_strips(const Frame& frame,
                                         const std::array<std::int64_t, 2>& strip,
                                         const Points& points, Column<Row>& members);

  const Frame& frame() const { return frame_; }
  // Where each cell begins in rows(), at [x * lines + line]; one more x holds the lines' ends.
  std::span<const std::uint32_t> starts() const {
    return {starts_.data(), frame_.size() + frame_.lines()};
  }
  std::span<const Row> rows() const { return rows_; }

  // The rows in a box of cells around a position that this rank owns, in their fixed order.
  void gather(const Position& position, const std::array<CellSpan, 3>& spans,
              Column<Row>& found) const;

  // The cells that a box around a row of this rank meets. Returns how many rows they hold.
  std::uint32_t find_runs(const Points& points, Row centre, const CellReach& reach,
                          Column<CellRun>& runs) const;

  void release();

 private:
  void find_cells(const Frame& frame, const Points& points, Column<Row>& members);
  void scatter(const Column<Row>& members, std::uint32_t* cursors);
  void order_shared_cells(const Points& points, std::size_t count);
  template <int D>
  std::uint32_t runs_in(const Points& points, Row centre, const CellReach& reach,
                        Column<CellRun>& runs) const;
  void order_cell(const Points& points, Row* first, std::size_t count);

  Frame frame_;
  Column<std::uint32_t> starts_;
  Column<Row> rows_;
  Column<std::uint32_t> cells_;         // of each member
  Column<std::uint32_t> shared_cells_;  // those with several members
  Column<Row> spare_rows_;
  Column<std::uint32_t> buckets_;
};

}  // namespace sward::engine
