#pragma once

#include "simulation/window/questions.hpp"
#include "simulation/window/window.hpp"

namespace sward::engine {

// Once every row is on its rank: lists what each new segment and gate depends on.
void collect_conditions(const Window& window, Segments& segments, Questions& questions);

}  // namespace sward::engine
