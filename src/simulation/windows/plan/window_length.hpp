#pragma once

#include <cmath>
#include <cstdint>
#include <span>

#include "simulation/windows/plan/window_rules.hpp"

// The length of a window affects speed and memory, never the law of the process. It follows from
// the model and from global integers of the past, so every decomposition chooses the same.
namespace sward::engine {

// What the last window needed, over all ranks.
struct WindowLoad {
  double length = 0;                   // as planned
  double length_without_date = 0;      // if a date made it shorter
  double share_run = 1;                // below 1 if a stopping time ended it
  std::uint64_t individuals = 0;       // at its start
  std::uint64_t events = 0;            // arrows, trials, and the rows of delays and broods
  std::uint64_t first_arrow_rows = 0;  // that the first generation of arrows brought
  std::uint64_t arrow_rows = 0;        // and all generations
  // By the clocks that vary, over its whole length: the segments that they were to start, and the
  // fastest one as a share of what one individual may have.
  double varying_starts = 0, fastest_varying = 0;
  double end_time = 0;
  double longest_next = INFINITY;  // for the next window, if a rate too high for this one ended it
  std::uint64_t fullest_rank = 0;  // the most individuals on one rank at its end
  bool had_late_birth = false;
};

// A proposal with this many arrows behind it ends the window, as do this many births that
// arrows propose for one actor.
inline constexpr int kDeepestProposal = 24, kMostBirthsPerActor = 10;
// So does a rate that would need this many trials of one individual.
inline constexpr double kMostTrials = 1024;
// No clock may run faster, per window, so that two events that race almost never share a tick.
inline constexpr double kFastestClock = 0x1p15;

// What one individual may expect of changes that leave its segment standing. They bring e to the
// power of this many rows.
inline constexpr double kMostBranchings = 4;
// The fixed cost of a window, in individuals.
inline constexpr double kOverhead = 20;
// From one window to the next.
inline constexpr double kMostGrowth = 16;

// Populations are by species: at the start, and `before` and after the window of `load`.
double first_window_length(const WindowRules& rules, std::span<const std::uint64_t> population);
double next_window_length(const WindowRules& rules, std::span<const std::uint64_t> before,
                          std::span<const std::uint64_t> population, const WindowLoad& load);

// For a window that would have had this length, if a date had not changed the population.
double length_after_date(const WindowRules& rules, std::span<const std::uint64_t> before,
                         std::span<const std::uint64_t> population, double time, double length);

// Rounds down to one of `steps` values per octave, so that plans can be reused.
double round_coarsely(double value, int steps);

}  // namespace sward::engine
