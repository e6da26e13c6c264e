#pragma once

#include "simulation/realization.hpp"

namespace sward {

// What a realization takes on each rank beside its engine, at the most: the copies of the pattern
// that samples and the schedule make, the young of an entry, and events on their way to the log.
double side_bytes_per_rank(const Model& model, const SimulationForecast& forecast, int ranks);

}  // namespace sward
