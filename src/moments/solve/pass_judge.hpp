#pragma once

#include <limits>

#include "moments/solve/extrapolation.hpp"
#include "moments/solve/pass.hpp"
#include "moments/spaces/grid_choice.hpp"

namespace sward {

// Pair densities aim at this multiple of the tolerance.
inline constexpr double kPairLeeway = 100;
inline constexpr double kUnknownError = std::numeric_limits<double>::infinity();

// Passes in one box, on ever finer grids.
using Levels = std::vector<const Pass*>;

// How such passes combine, and the errors that are left. That of the densities covers the rates
// and the time of a breakdown too.
struct Verdict {
  Extrapolation densities, pairs, rates;
};

bool lacks_bins(const Pass& pass);
// A narrow box can hold down pair densities that would grow without end in a wider one.
bool loses_a_rate(const Pass& narrow, const Pass& wide);

// Tells the errors of passes from their differences.
class PassJudge {
 public:
  PassJudge(const SolverModel& model, bool in_time);

  // The largest relative gaps in density or invasion rate, and in pair density.
  std::pair<double, double> gaps(const Pass& coarse, const Pass& fine) const;
  // Of two levels or more.
  Verdict verdict_on(const Levels& levels, const GridChoice& grids) const;
  // The best values, with the plan and findings of the finest grid.
  Pass best_of(const Levels& levels, const Verdict& verdict) const;

 private:
  Field density_scales(const Pass& coarse, const Pass& fine) const;
  Field pair_scales(const Pass& coarse, const Pass& fine) const;
  Field rate_scales(const Pass& coarse, const Pass& fine) const;
  void blank_unresolved_bins(const Levels& levels, Pass& best) const;

  double typical_rate_;
  Field sample_times_;
  Field pair_times_;
  std::size_t bins_;
};

}  // namespace sward
