#pragma once

#include "simulation/space/halo.hpp"
#include "simulation/window/window.hpp"

// Step 2: brings segments to the ranks that need them. All of these are collective.
namespace sward::engine {

// Hands the new rows from `first` on that lie in other boxes to their owners, however far away.
// A witness stays behind for each, since its offspring may.
void send_to_owners(Window& window, Row first);

// Copies the sources from `first` on to the ranks near them.
void exchange_halo(Window& window, const Halo& halo, Row first);

// Between windows: moves every individual to the rank that owns its position.
void migrate(Window& window);

}  // namespace sward::engine
