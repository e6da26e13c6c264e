#pragma once

#include "simulation/space/box_counts.hpp"
#include "simulation/space/cell_index.hpp"
#include "simulation/windows/rows/segments.hpp"

namespace sward::engine {

// The cell index and what it is built from. Steps that follow each other share this memory.
struct IndexSpace {
  Column<Row> members;
  CellIndex index;
  BoxCounts<std::uint32_t> counts;
};

}  // namespace sward::engine
