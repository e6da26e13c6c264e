#pragma once

#include "simulation/window/window.hpp"

namespace sward::engine {

// Once every row is on its rank: lists what each new segment and gate depends on.
void collect_conditions(Window& window);

}  // namespace sward::engine
