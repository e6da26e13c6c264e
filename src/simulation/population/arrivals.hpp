#pragma once

#include "simulation/population/ranks.hpp"
#include "simulation/window/window.hpp"

// Individuals without a parent. Who they are does not depend on the ranks, and each rank draws
// only its share.
namespace sward::engine {

// Between windows. They may lie in other ranks' boxes.
void add_initial_patterns(const Window& window, const Ranks& ranks, Segments& segments,
                          RandomKey realization);

// Once everyone is there: gives each trait that is NaN its initial value, and turns the shares.
void complete_start(const Window& window, Segments& segments, RandomKey realization);

// Those of this window that land in this rank's box.
void add_immigrants(const Window& window, const Box& own, Segments& segments);

}  // namespace sward::engine
