#pragma once

#include <functional>

#include "moments/field/field_grid.hpp"

// Kernels as functions of the lag on the field's grid. Both are collective.
namespace sward {

// The density of stretch * draw + shift. What would cross the whole domain along an absorbing axis
// is left out.
Field sample_displacement(FieldGrid& grid, const Kernel& kernel, double stretch,
                          const Point& shift);

// Without images along an axis that has walls, and times `weight` of the distance if there is one.
Field sample_interaction(FieldGrid& grid, const Kernel& kernel,
                         const std::function<double(double)>& weight = {});

}  // namespace sward
