#pragma once

#include <span>

#include "simulation/measure/sample.hpp"

// Sums over individuals, per unit volume. Both are collective.
namespace sward::engine {

// Fills [species][total]. `population` is by species, over all ranks.
void measure_totals(const Window& window, Ranks& ranks, const IndividualSource& alive, double time,
                    std::span<const std::uint64_t> population, std::span<double> totals);

// Fills [species][bin].
void measure_histogram(const Model& model, const Communicator& group, const IndividualSource& alive,
                       const OutputSettings::Histogram& histogram, std::span<double> densities);

}  // namespace sward::engine
