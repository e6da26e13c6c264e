#pragma once

#include <span>

#include "simulation/space/cell_grid.hpp"

namespace sward {

// Rows sorted by cell, first axis fastest, and within a cell in an order that depends only on who
// they are. "The k-th source of a box of cells" is then the same on any decomposition.
class CellIndex {
 public:
  // Rows outside the frame are left out. `members` is used up.
  void build(const Frame& frame, const Points& points, Column<Row>& members);
  // The same without the order within cells.
  void build_unordered(const Frame& frame, const Points& points, const Column<Row>& members);

  const Frame& frame() const { return frame_; }
  // Where each cell begins in rows(), and where the last ends.
  std::span<const std::uint32_t> starts() const { return {starts_.data(), frame_.size() + 1}; }
  std::span<const Row> rows() const { return {rows_.data(), starts_[frame_.size()]}; }

  // The rows in a box of cells around a position that this rank owns, in their fixed order.
  void gather(const Position& position, const std::array<CellSpan, 3>& spans,
              Column<Row>& found) const;

  void release();

 private:
  void order_cell(const Points& points, Row* first, std::size_t count);

  Frame frame_;
  Column<std::uint32_t> starts_;
  Column<Row> rows_;
  Column<std::uint32_t> cells_;  // of each member
  Column<Row> spare_rows_;
  Column<std::uint32_t> buckets_;
};

}  // namespace sward
