#pragma once

#include <vector>

#include "simulation/realization.hpp"
#include "simulation/rules/scope.hpp"

namespace sward::engine {

// The next time at which an engine must stop: for entries of the schedule, or where a time series
// changes someone's diffusion.
struct Date {
  double time = INFINITY;
  std::vector<int> entries{};  // that act then
  // The next of the regular entries that have acted before. Only this may shape what is drawn
  // ahead of it, so that cases with unlike schedules agree until one acts.
  double planned = INFINITY;
};

// It follows from the last date alone.
Date next_date(const World& world, const RealizationClock& clock, RandomKey realization);

}  // namespace sward::engine
