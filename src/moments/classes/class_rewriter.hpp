#pragma once

#include "moments/classes/class_census.hpp"
#include "moments/classes/solver_model.hpp"

namespace sward {

// Replaces the species, transitions and interactions of `model`, a copy of `written`, by those of
// the classes. What no solver takes is left in, to be refused by its key.
void rewrite_in_classes(const Model& written, const ClassCensus& census, Solver solver,
                        SolverModel& model);

}  // namespace sward
