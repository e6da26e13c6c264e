#pragma once

#include <string>
#include <vector>

#include "moments/classes/solver_model.hpp"

namespace sward {

// One warning if ripples grow at the mean field's equilibrium. The pattern that follows is far from
// what any closure assumes, so closures may agree with each other and all be wrong.
std::vector<std::string> pattern_warnings(const SolverModel& model);

}  // namespace sward
