#pragma once

#include <span>

#include "model/map/map.hpp"

namespace sward {

// How many values of the kernel random_map_amplitudes() needs, at most.
double smoothing_samples(const MapSpec::Random& map, const Domain& domain);

// Fills in one amplitude for each cell. The map is the Hartley transform of these times
// independent standard normal numbers, and its covariance is the transform of their squares.
void random_map_amplitudes(const MapSpec::Random& map, const Domain& domain,
                           std::span<double> amplitudes);

}  // namespace sward
