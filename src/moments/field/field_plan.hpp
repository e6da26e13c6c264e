#pragma once

#include <string>
#include <vector>

#include "model/model.hpp"
#include "moments/records.hpp"

// What the field needs to know of a model before it solves it.
namespace sward {

// Whether walls, or formulas of the place or of maps, make places differ.
bool varies_in_space(const Model& model);

// How fast things happen, per individual, leaving rare extremes of formulas aside; never 0.
double typical_field_rate(const Model& model);

// The model's own grid, or one that resolves its kernels, fronts, maps and start.
GridShape field_grid(const Model& model);

// One for each map that has finer cells than the grid.
std::vector<std::string> unresolved_map_warnings(const Model& model, const GridShape& grid);

// All that the solver holds on this grid, over all ranks.
double field_bytes(const Model& model, const GridShape& grid);

}  // namespace sward
