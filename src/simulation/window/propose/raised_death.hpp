#pragma once

#include "simulation/window/resolve/neighbour_sums.hpp"

namespace sward::engine {

// Proposes deaths at rate base * exp(x) where neighbours raise x, each individual's bounded from
// all who could be near it. The window ends at the first tick at which a bound, counting only
// those who have started, grows too high; that is a stopping time. Collective.
void propose_raised_deaths(Window& window, NeighbourSums& sums);

}  // namespace sward::engine
