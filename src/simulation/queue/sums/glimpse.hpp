#pragma once

#include "simulation/neighbours/bracket_table.hpp"
#include "simulation/neighbours/neighbour_cells.hpp"

namespace sward::engine {

// The vector loops of a glance. Their last bits depend on the lanes, but the brackets hold on all.
struct Glimpse {
  // Sources, each with its weight times the kernel's upper bound.
  struct List {
    Column<Row> rows;
    Column<float> upper;
  };
  // Of weight * kernel, in the table's units: the upper bounds, and their gaps to the lower ones.
  struct Sums {
    double upper, gap;
  };

  // With a list, those within `listed2` go there. The gap is then theirs, and the upper sum that of
  // the others.
  Sums add_up(List* list) const;
  // Of n listed ones from `first` on, each times the part of a value that has the sign of `bound`.
  // It is infinite unless all are numbers within that.
  static double weigh(const List& list, std::size_t first, std::size_t n, const double* values,
                      double bound);

  const NeighbourCells::Sweep* sweep;
  Row self;
  std::array<float, 3> step;  // in the table's units, like the next but one
  const BracketTable* table;
  float listed2;
  // By place: the bits of floats, or with `shares` the species. If null, all weights are 1.
  const std::uint32_t* weights;
  std::span<const float> shares;
};

}  // namespace sward::engine
