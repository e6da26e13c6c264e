#pragma once

#include "simulation/population/segments.hpp"
#include "simulation/space/box_counts.hpp"
#include "simulation/space/cell_index.hpp"

namespace sward::engine {

// The cell index and what it is built from. Steps that follow each other share this memory.
struct IndexSpace {
  // Lists the rows of a range that are neighbours here and of a species that `wanted` marks.
  void select(const Segments& segments, RowRange range, const std::uint8_t* wanted,
              Role last_role) {
    members.resize(range.end - range.first);
    Row* rows = members.data();
    const Role* roles = segments.role.data();
    const std::uint16_t* species = segments.species.data();
    std::size_t n = 0;
    segments.sweep(range, [&](RowRange part) {
      for (Row row = part.first; row < part.end; ++row) {
        rows[n] = row;
        n += int{roles[row] <= last_role} & wanted[species[row]];
      }
    });
    members.resize(n);
  }

  Column<Row> members;
  CellIndex index;
  BoxCounts<std::uint32_t> counts;
};

}  // namespace sward::engine
