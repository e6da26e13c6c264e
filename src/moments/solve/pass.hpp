#pragma once

#include "moments/solve/watch.hpp"

namespace sward {

struct PassPlan {
  GridShape grid;
  double step_tolerance = 0;
  bool is_last = false;  // known beforehand only on the user's own grid

  bool operator==(const PassPlan&) const = default;
};

// How far a pass has come, in right-hand sides: steps lengthen as a solve settles, so the model's
// time would mislead.
struct PassProgress {
  double done = 0;
  double left = 0;  // a rough guess

  double share() const { return done > 0 ? done / (done + left) : 0; }
};

// What one solve on one grid gave, with times counted from the start. An equilibrium is one row of
// densities, which are NaN if there is none.
struct Pass : MomentCourse {
  PassPlan plan;
  Findings findings;
  std::uint64_t evaluations = 0;
};

inline void archive(Archive& members, Pass& pass) {
  members(pass.plan.grid, pass.plan.step_tolerance, pass.plan.is_last, pass.density,
          pass.pair_density, pass.crowding, pass.triplet_term, pass.breakdown_time,
          pass.breakdown_cause, pass.findings, pass.evaluations);
  if (members.version() >= 2) members(pass.pair_time_density);
  if (members.version() >= 4) members(pass.totals, pass.invasion_rate);
}

}  // namespace sward
