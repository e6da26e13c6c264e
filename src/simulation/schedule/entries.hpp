#pragma once

#include "simulation/engine.hpp"

namespace sward::engine {

// Collective, for everyone at the clock's time, with their ids as streams.

// Carries out the entries of the realization's date, and finds the next one.
void pass_date(Realization& run, Team& ranks, Population& everyone);

// One birth by each of these, who may be on any rank.
void give_births(Realization& run, Team& ranks, Population& everyone,
                 std::span<const std::uint64_t> ids, RandomKey key);

}  // namespace sward::engine
