#pragma once

#include <string>

#include "simulation/windows/plan/window_rules.hpp"

namespace sward::engine {

// For each segment that a window proposes, with its share of the indices and conditions.
double bytes_per_row(const WindowRules& rules);
// At the peak of a window, for each individual alive at its start.
double bytes_per_individual(const WindowRules& rules);

}  // namespace sward::engine
