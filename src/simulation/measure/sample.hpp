#pragma once

#include "simulation/population/ranks.hpp"
#include "simulation/realization.hpp"
#include "simulation/space/cell_grid.hpp"
#include "simulation/window/window.hpp"

namespace sward::engine {

// The pattern at one moment: this rank's part, followed by the neighbours within `reach` of it.
struct Sample : Points {
  // Collective. `cell` is the width of the cells in which the neighbours will be looked for.
  Sample(const Window& window, Ranks& ranks, const IndividualSource& alive,
         std::uint64_t individuals, double reach, double cell, bool with_traits = false);

  std::vector<std::vector<double>> traits;  // [trait][row], if asked for
  Row owned = 0;
  Occupancy occupancy;
  Frame frame;
};

}  // namespace sward::engine
