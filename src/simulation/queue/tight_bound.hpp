#pragma once

#include "simulation/queue/rates.hpp"

namespace sward::engine {

// How long a bound is to hold from the present on.
struct Tenure {
  double until;
  // A rate such as 1 / sqrt(age) is infinite for an instant, in which nothing happens.
  bool is_instant = false;
};

// While `bound(from, until)` stays within a factor of its present value, or brings one candidate
// for so many individuals. It ends right at a step, or within a share `coarseness` of it.
// A step is expected after the length `step`, unless that is infinite.
template <class Bound>
Tenure tight_tenure(const Epoch& epoch, const Bound& bound, double individuals, double rise,
                    double coarseness, double step = INFINITY) {
  const double now = epoch.now, next = time_after(now), present = bound(now, now);
  if (present >= Rates::kHighest && bound(next, next) < Rates::kHighest) return {next, true};
  const TimeSettings& run = epoch.world.model.time;
  const double longest = (std::isinf(epoch.end) ? run.end + run.duration() : epoch.end) - now;
  const double rounding = 0x1p-50 * (std::abs(now) + step);
  const double length =
      longest_stretch(longest, [&](double trial) { return individuals * bound(now, now + trial); },
                      individuals * rise * present, coarseness, {step - rounding, step + rounding});
  return {length == longest ? epoch.end : std::clamp(now + length, next, epoch.end)};
}

}  // namespace sward::engine
