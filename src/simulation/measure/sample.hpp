#pragma once

#include "simulation/measure/census.hpp"
#include "simulation/space/cell_grid.hpp"
#include "simulation/space/team.hpp"

namespace sward::engine {

// The pattern at one moment: this rank's part, followed by the neighbours within `reach` of it.
struct Sample : Population {
  // Collective. `cell` is the width of the frame's cells.
  Sample(const Model& model, Team& ranks, const Census& census, double reach, double cell,
         Keeps keeps = Keeps::places);

  // Those of some species, in an order that does not depend on the ranks.
  std::vector<Row> rows_by_id(const std::vector<bool>& is_wanted) const;

  Row owned = 0;
  Occupancy occupancy;
  Frame frame;
};

}  // namespace sward::engine
