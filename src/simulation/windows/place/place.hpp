#pragma once

#include "simulation/space/halo.hpp"
#include "simulation/windows/rows/ranks.hpp"

// Step 2: brings segments to the ranks that need them. All of these are collective.
namespace sward::engine {

// Hands the new rows from `first` on that lie in other boxes to their owners, however far away.
// A witness stays behind for each, since its offspring may.
void send_to_owners(Ranks& ranks, Segments& segments, Row first);

// Copies the sources from `first` on to the ranks near them.
void exchange_halo(const WindowRules& rules, Ranks& ranks, Segments& segments, const Halo& halo,
                   Row first);

// Between windows: moves every individual to the rank that owns its position.
void migrate(const Model& model, Ranks& ranks, Segments& segments);

}  // namespace sward::engine
