#pragma once

#include <span>

#include "simulation/measure/sample.hpp"
#include "simulation/rules/rules.hpp"

// Sums over individuals, per unit volume. Both are collective.
namespace sward::engine {

// Fills [species][total].
void measure_totals(const Rules& rules, const World& world, Team& ranks, const Census& census,
                    std::span<double> totals);

// Fills [species][bin].
void measure_histogram(const Model& model, const Communicator& group, const IndividualSource& alive,
                       const OutputSettings::Histogram& histogram, std::span<double> densities);

}  // namespace sward::engine
