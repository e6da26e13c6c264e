#pragma once

#include <string>

#include "simulation/plan/rules.hpp"

namespace sward::engine {

// For each segment that a window proposes, with its share of the indices and conditions.
double bytes_per_row(const Rules& rules);
// At the peak of a window, for each individual alive at its start.
double bytes_per_individual(const Rules& rules);

// Why a species may have outgrown the memory, and what to do about it.
std::string growth_cause(const Model& model, int species);

}  // namespace sward::engine
