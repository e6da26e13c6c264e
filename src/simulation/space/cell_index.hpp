#pragma once

#include <span>

#include "simulation/space/cell_grid.hpp"

namespace sward::engine {

// Rows sorted by line, then along it by cell, and within a cell in an order that depends only on
// who they are. "The k-th source of a box of cells" is then the same on any decomposition.
class CellIndex {
 public:
  // Rows outside the frame are dropped from `members`.
  void build(const Frame& frame, const Points& points, Column<Row>& members);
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

  void release();

 private:
  void find_cells(const Frame& frame, const Points& points, Column<Row>& members);
  void scatter(const Column<Row>& members, std::uint32_t* cursors);
  void order_shared_cells(const Points& points, std::size_t count);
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
