#pragma once

#include <array>
#include <optional>
#include <vector>

#include "simulation/space/points.hpp"

namespace sward::engine {

// The targets or the sources of a shot, cell by cell and each with a weight.
class ShotSide {
 public:
  struct Member {
    Row row;
    std::uint32_t spot;  // roughly where it is
  };

  // Without `alike`, each has its own weight. Then announce all who are there, and make room.
  void reset(std::size_t cells, std::optional<double> alike);
  void announce(std::size_t cell) { ++cells_[cell].size; }
  void make_room(std::size_t rows);

  void add(Member member, std::size_t cell, double weight);
  void remove(Row row, std::size_t cell);
  // Brings its total up to date.
  void add_up(std::size_t cell);

  double total(std::size_t cell) const { return cells_[cell].total; }
  std::size_t size(std::size_t cell) const { return cells_[cell].size; }
  [[gnu::always_inline]] void fetch_cell(std::size_t cell) const {
    fetch_soon(cells_.data(), cell);
  }
  [[gnu::always_inline]] void fetch_members(std::size_t cell) const {
    fetch_soon(members_.data(), cells_[cell].first);
  }
  // In proportion to its weight.
  Member pick(std::size_t cell, double u) const {
    const Cell& own = cells_[cell];
    const auto k = alike_ ? static_cast<std::uint32_t>(u * own.size) : pick_by_weight(own, u);
    return members_[own.first + std::min<std::uint32_t>(k, own.size - 1)];
  }

 private:
  struct Cell {
    double total = 0;
    std::uint32_t first = 0, size = 0;
  };

  // A cell's members lie in a block of 4, 5, 6, 7, 8, 10, 12, ... places, by its order.
  static std::size_t places_in(std::size_t order) { return (4 + order % 4) << order / 4; }
  std::uint32_t take_block(std::size_t order);
  void resize(std::size_t places);
  std::uint32_t pick_by_weight(const Cell& cell, double u) const;

  std::optional<double> alike_;
  std::vector<Cell> cells_;
  std::vector<std::uint8_t> orders_;  // by cell
  Column<Member> members_;
  Column<double> weights_;                                      // beside them
  std::array<std::vector<std::uint32_t>, 4 * 32> free_blocks_;  // by order
  Column<std::uint32_t> ranks_;                                 // of the rows, within their cells
};

}  // namespace sward::engine
