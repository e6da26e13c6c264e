#pragma once

#include <string>

#include "run/plan.hpp"

namespace sward {

struct TimeForecast {
  double seconds = 0;  // of the whole section, as planned
  std::string basis;   // for people: what the trial covered, or why there was none
  bool known = true;
};

// Collective. Runs a few of the section's jobs for about `trial_seconds` in all, writing nothing,
// and scales their time to all the jobs and to the planned ranks. The answer is rank 0's.
TimeForecast forecast_time(const Study& study, const StartingSnapshots& starts, Section section,
                           const SectionPlan& plan, double trial_seconds,
                           const Communicator& world);

}  // namespace sward
