#pragma once

#include "simulation/windows/sums/neighbour_sums.hpp"

namespace sward::engine {

// Deaths whose rate neighbours raise without limit: by an exponential response, or by named sums.
// Each individual's rate is bounded from all who could be near it, and candidates are drawn at
// that bound.
struct DeathBound {
  Row row;
  double x;  // of an exponential response, without `self`
  double rate;
};

// Ends the window at the first tick at which a bound, counting only those who have started, grows
// too high.
std::vector<DeathBound> bound_raised_deaths(const Window& window, const Segments& segments,
                                            NeighbourSums& sums, Horizon& horizon);

void propose_raised_deaths(const Window& window, std::span<const DeathBound> bounds,
                           Segments& segments, Questions& questions);

}  // namespace sward::engine
