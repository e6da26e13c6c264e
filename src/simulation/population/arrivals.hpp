#pragma once

#include "simulation/window/window.hpp"

// Individuals without a parent. Who they are does not depend on the ranks, and each rank draws
// only its share.
namespace sward::engine {

// Between windows. They may lie in other ranks' boxes.
void add_initial_patterns(Window& window, RandomKey realization);

// Those of this window that land in this rank's box.
void add_immigrants(Window& window);

}  // namespace sward::engine
