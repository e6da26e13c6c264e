#pragma once

#include <span>

#include "simulation/measure/sample.hpp"
#include "simulation/rules/rules.hpp"

// Sums over individuals, per unit volume. All are collective.
namespace sward::engine {

// Fills [species][total].
void measure_totals(const Setting& setting, const Census& census, std::span<double> totals);

// Fills [species][x][y][z].
void measure_grid(const Setting& setting, const Census& census, const OutputSettings::Grid& grid,
                  std::span<double> densities);

// Fills [species][bin].
void measure_histogram(const Model& model, const Communicator& group, const IndividualSource& alive,
                       const OutputSettings::Histogram& histogram, std::span<double> densities);

}  // namespace sward::engine
