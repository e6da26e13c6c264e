#pragma once

#include "simulation/windows/plan/window_length.hpp"

// The rows that productive arrows bring to a window: how many it may hold, and how long it should
// be.
namespace sward::engine {

// An arrow's proposal brings a gate, a segment, and what that segment's own clocks start.
inline constexpr std::uint64_t kLeastRowsOfNewcomer = 2;
std::uint64_t rows_of_newcomer(const SpeciesRules& species, double length);
// A window ends once its arrows have brought so many.
std::uint64_t most_arrow_rows(std::uint64_t individuals);
// Or so many beyond a few times those of the first generation.
std::uint64_t spare_arrow_rows(std::uint64_t individuals);

// By the mean field at the start, per unit of time.
double arrows_per_newcomer(const WindowRules& rules, std::span<const std::uint64_t> population);

// A longer window spreads the cost of carrying everyone through it, but most arrows of later
// generations come from proposals that fail. This finds the factor on its length that costs least.
double growth_for_arrows(const WindowRules& rules, std::span<const std::uint64_t> before,
                         std::span<const std::uint64_t> population, const WindowLoad& load);

}  // namespace sward::engine
