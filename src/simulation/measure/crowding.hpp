#pragma once

#include <span>

#include "simulation/measure/sample.hpp"
#include "simulation/rules/rules.hpp"

namespace sward::engine {

// Collective. Fills `crowding` [interaction] with the mean over targets of the kernel sum and,
// unless it is empty, `triplet_term` [interaction][partner][r] with the integral of kernel * T.
// The sample must reach as far as the kernels and, for the triplets, as the pair bins.
void measure_crowding(const Rules& rules, const Communicator& group, const Sample& sample,
                      std::span<const std::uint64_t> population, std::span<double> crowding,
                      std::span<double> triplet_term);

}  // namespace sward::engine
