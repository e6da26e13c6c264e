#pragma once

#include <vector>

#include "simulation/space/cell_grid.hpp"

namespace sward::engine {

// Which other ranks need a copy of a point of this one: those with its cell in their frame.
class Halo {
 public:
  Halo(const Decomposition& decomposition, int rank, const CellGrid& grid, double reach);

  // Calls send(rank, rows) with those rows from `first` on for which wanted(row) holds.
  template <class Wanted, class Send>
  void distribute(const Points& points, Row first, Wanted wanted, Send send) const {
    if (neighbours_.empty()) return;
    Column<Row> near_border, needed;
    find_outside(points, first, has_interior_ ? &interior_ : nullptr, near_border);
    std::size_t kept = 0;
    for (const Row row : near_border) {
      near_border[kept] = row;
      kept += wanted(row) ? 1 : 0;
    }
    near_border.resize(kept);
    for (const Neighbour& neighbour : neighbours_) {
      needed.resize(near_border.size());
      std::size_t n = 0;
      for (const Row row : near_border) {
        needed[n] = row;
        n += points.lies_in(neighbour.needs, row) ? 1 : 0;
      }
      if (n > 0) send(neighbour.rank, std::span<const Row>(needed.data(), n));
    }
  }

  // The rows from `first` on that lie outside a box, or all of them without one.
  static void find_outside(const Points& points, Row first, const Box* box, Column<Row>& rows);

 private:
  struct Neighbour {
    int rank;
    Box needs;
  };

  std::vector<Neighbour> neighbours_;
  Box interior_;  // nobody else needs these
  bool has_interior_ = true;
};

}  // namespace sward::engine
