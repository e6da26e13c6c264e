#pragma once

#include <span>

#include "simulation/windows/plan/window_rules.hpp"

// What a model's rules imply for a population, which is given as a count for each species.
namespace sward::engine {

double count_of(std::span<const int> species, std::span<const std::uint64_t> population);

// New segments per unit time from one individual's own clocks.
double starts_of(const SpeciesRules& species);

// The species that are there, or can come from those or from outside.
std::vector<bool> possible_species(const WindowRules& rules,
                                   std::span<const std::uint64_t> population);
// The bound of its strength at one time, without the sign. A pulse must not shorten every window.
double strength_at(const Model& model, const Beam& beam, double time);
bool can_meet(const Beam& beam, const std::vector<bool>& possible);

}  // namespace sward::engine
