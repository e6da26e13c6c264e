#pragma once

#include "moments/field/field_grid.hpp"

namespace sward {

// Collective: the expected density of a species at the nodes, from the initial patterns.
Field initial_field(const Model& model, int species, FieldGrid& grid);

}  // namespace sward
