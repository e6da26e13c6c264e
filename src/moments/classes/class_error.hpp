#pragma once

#include <string>
#include <vector>

#include "moments/classes/solver_model.hpp"

// What it costs to follow a trait at only a few values.
namespace sward {

// The model with about a half and a quarter of the classes, as far as there are so many. None if
// its classes are exact.
std::vector<SolverModel> with_fewer_classes(const Model& written, const SolverModel& model,
                                            Solver solver);

// The largest relative error that the classes cause. `levels` has densities [row][species] of the
// model, and then those of each model with fewer classes. NaN is passed over.
double class_error(const SolverModel& model, const std::vector<std::vector<double>>& levels);

// None for a small error. `section` is moments or field.
std::vector<std::string> class_warnings(double error, const std::string& section);

}  // namespace sward
