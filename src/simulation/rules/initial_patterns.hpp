#pragma once

#include "simulation/rules/scope.hpp"
#include "simulation/space/team.hpp"

// Those at the start. Who they are does not depend on the ranks, and each draws only its share.
namespace sward::engine {

// They may lie in other ranks' boxes.
void add_initial_patterns(const World& world, const Team& ranks, Population& population,
                          RandomKey realization);

// Once everyone is there: gives each trait that is NaN its initial value, and turns the shares.
void complete_start(const World& world, Population& population, RandomKey realization);

// Their traits are NaN, unless a table gives them.
void add_pattern(const World& world, const Team& ranks, const InitialPattern& pattern, int species,
                 double time, RandomKey key, Population& population);

}  // namespace sward::engine
