#include "moments/solve/refinement.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

namespace sward {
namespace {

// The cap on one pass, in right-hand sides times stored values.
constexpr double kMostWork = 2e8;
// The share of that work which pair densities may ask for.
constexpr double kPairWorkShare = 0.1;
// Tightening the time steps' tolerance by this factor about halves them.
constexpr double kTimeTightening = 16;
// The work then grows by less, as stability limits some steps.
constexpr double kTighterPass = 1.6;
// About what is left at the cap with rough kernels.
constexpr double kRoughGridError = 5e-6;

}  // namespace

Refinement::Refinement(const SolverModel& model, const Closure& closure, bool in_time)
    : grids_(model, closure),
      tolerance_(model.moments.value_or(MomentSettings{}).tolerance),
      judge_(model, in_time) {
  // The mean field costs nothing, and is what everything else is compared with.
  const double step_tolerance = closure.power == 0 ? std::min(1e-9, tolerance_) : tolerance_;
  if (in_time) first_step_tolerance_ = std::clamp(step_tolerance, 1e-12, 1e-3);
  start();
}

void Refinement::start() {
  stage_ = Stage::time_step;
  first_pass_ = passes_.size();
  levels_.clear();
  time_error_ = box_gap_ = box_error_ = box_pair_error_ = 0;
  next_ = {grids_.first(), first_step_tolerance_};
}

bool Refinement::replay(std::vector<Pass> passes) {
  for (Pass& pass : passes) {
    if (pass.plan != next_) return false;
    add(std::move(pass));
  }
  return true;
}

void Refinement::add(Pass pass) {
  passes_.push_back(std::move(pass));
  if (stage_ == Stage::time_step) {
    settle_time_step();
  } else if (stage_ == Stage::box) {
    settle_box();
  } else {
    levels_.push_back(passes_.size() - 1);
    judge_levels();
    try_finer_step();
  }
}

// Large grids outgrow the caches, so their time rises a little faster than their cost.
double Refinement::time_on(const GridShape& grid) const {
  return std::pow(1 + grids_.cost(grid), 1.1);
}

// A pass takes about as many as an earlier one with its tolerance, whatever the grid.
double Refinement::expected_evaluations(const PassProgress& begun) const {
  constexpr double kUsual = 400;
  double known = passes_.empty() ? 0 : kTighterPass * double(passes_.back().evaluations);
  for (const Pass& pass : passes_) {
    if (!next_ || pass.plan.step_tolerance == next_->step_tolerance)
      known = double(pass.evaluations);
  }
  if (known > begun.done) return known;
  return begun.done > 0 ? begun.done + begun.left : kUsual;
}

Refinement::Effort Refinement::effort(const PassProgress& begun) const {
  Effort effort;
  for (const Pass& pass : passes_)
    effort.spent += time_on(pass.plan.grid) * double(pass.evaluations);
  const double evaluations = expected_evaluations(begun);
  const auto pass_on = [&](const GridShape& grid) { return time_on(grid) * evaluations; };
  const GridShape& grid = next_ ? next_->grid : passes_.back().plan.grid;
  // A wider box is as a rule only a test, and the finer grids lie in the one before.
  const GridShape& base = next_ && stage_ == Stage::box ? coarsest().plan.grid : grid;
  const auto given = grids_.given(base);
  effort.coarsest_pass = pass_on(given             ? grids_.coarser(*given)
                                 : levels_.empty() ? grid
                                                   : coarsest().plan.grid);
  effort.finest_pass = pass_on(given.value_or(grid));
  if (!next_) return effort;
  effort.spent += time_on(grid) * begun.done;
  effort.ahead = time_on(grid) * (evaluations - begun.done);
  if (grid.dimension == 0) return effort;
  if (stage_ == Stage::time_step) {
    const auto wider = grids_.wider(grid);
    if (wider && grids_.is_small_enough(*wider)) effort.ahead += pass_on(*wider);
    if (passes_.size() == first_pass_) effort.ahead += kTighterPass * pass_on(grid);
  }
  if (given) {
    if (stage_ != Stage::step && base != grids_.coarser(*given))
      effort.ahead += effort.coarsest_pass;
    if (!next_->is_last) effort.ahead += effort.finest_pass;
  } else {
    if (stage_ != Stage::step) effort.ahead += pass_on(grids_.finer(base));
    effort.ahead += evaluations * time_beyond(stage_ == Stage::step ? base : grids_.finer(base));
  }
  return effort;
}

// Of the finer grids that may follow the one in hand. Each counts by the chance that it is needed,
// from how the errors should fall.
double Refinement::time_beyond(GridShape grid) const {
  const double fall = grids_.is_rough() ? 4 : 100;
  const bool known = levels_.size() > 1;
  double excess = known ? verdict_.densities.error / allowed_grid_error() : fall;
  double pair_excess = known ? verdict_.pairs.error / (kPairLeeway * tolerance_) : 0;
  for (double time = 0;;) {
    grid = grids_.finer(grid);
    if (passes_.empty() ? !grids_.is_small_enough(grid) : !can_afford(grid, 1)) return time;
    excess /= fall;
    pair_excess = known && can_afford(grid, kPairWorkShare) ? pair_excess / fall : 0;
    const double chance = 0.5 + std::log(std::fmax(excess, pair_excess)) / std::log(fall);
    if (!(chance > 0)) return time;
    time += std::min(chance, 1.0) * time_on(grid);
  }
}

void Refinement::plan(const GridShape& grid, bool is_last) {
  next_ = {grid, passes_[levels_[0]].plan.step_tolerance, is_last};
}

// Evaluations are counted as if time steps were held to 1e-6, so that a tighter tolerance never
// ends on a coarser grid. Their number grows as the fourth root.
bool Refinement::can_afford(const GridShape& grid, double share) const {
  const Pass& last = passes_.back();
  const double tightness =
      last.plan.step_tolerance > 0 ? std::min(1.0, last.plan.step_tolerance / 1e-6) : 1;
  return grids_.is_small_enough(grid) &&
         grids_.cost(grid) * double(last.evaluations) * std::sqrt(std::sqrt(tightness)) <=
             share * kMostWork;
}

// Two passes that differ only in their steps: the gap between them is the error of the first.
void Refinement::settle_time_step() {
  const std::size_t last = passes_.size() - 1;
  levels_ = {last};
  if (passes_[last].plan.step_tolerance > 0) {
    const double gap =
        last == first_pass_ ? kUnknownError : judge_.gaps(passes_[last - 1], passes_[last]).first;
    // The second pass should be kTimeTightening times as accurate; we assume half that. Time steps
    // may use an eighth of the tolerance, the box a quarter, and the grid the rest.
    time_error_ = gap / (kTimeTightening / 2);
    if (time_error_ > tolerance_ / 8 && last < first_pass_ + 3 &&
        (last == first_pass_ || next_->step_tolerance > 1e-13)) {
      next_->step_tolerance /= kTimeTightening;
      return;
    }
    if (gap + time_error_ < tolerance_ / 8) {
      time_error_ += gap;
      levels_ = {last - 1};
    }
  }
  stage_ = Stage::box;
  try_wider_box();
}

void Refinement::try_wider_box() {
  const GridShape& grid = passes_[levels_[0]].plan.grid;
  if (!grids_.stands_for_domain(grid)) {
    grids_.fall_back_to_grid();
    return start();
  }
  const auto wider = grids_.wider(grid);
  const bool untested = grid == grids_.first();
  const double share = box_error_ > tolerance_ / 4 ? 0.5 : 0.25 * kPairWorkShare;
  if (!wider) {
    box_error_ = box_pair_error_ = 0;
  } else if (untested ? grids_.is_small_enough(*wider) : can_afford(*wider, share)) {
    plan(*wider);
    return;
  } else if (untested) {
    box_error_ = kUnknownError;
  }
  stage_ = Stage::step;
  try_finer_step();
}

// The error of the narrower box is at most twice its gap to one twice as wide, provided that the
// error falls at least as 1 / width.
void Refinement::settle_box() {
  const auto [gap, pair_gap] = judge_.gaps(passes_[levels_[0]], passes_.back());
  const double shrinking = std::fmin(1.0, gap / std::exchange(box_gap_, gap));
  box_error_ = 2 * gap;
  box_pair_error_ = pair_gap;
  // In a wider box the cap on cost comes at a coarser step, which may lose more than the box gains.
  const GridShape finer = grids_.finer(passes_.back().plan.grid);
  const double allowed =
      can_afford(grids_.is_rough() ? grids_.finer(grids_.finer(finer)) : finer, 1)
          ? tolerance_ / 4
          : std::max(tolerance_ / 2, grids_.is_rough() ? kRoughGridError : 0);
  if (box_error_ > allowed || pair_gap > kPairLeeway * tolerance_ ||
      lacks_bins(passes_[levels_[0]]) || loses_a_rate(passes_[levels_[0]], passes_.back())) {
    levels_ = {passes_.size() - 1};
    box_error_ *= shrinking;  // until the wider box is tested, the gaps are taken to go on falling
    try_wider_box();
  } else {
    stage_ = Stage::step;
    try_finer_step();
  }
}

double Refinement::allowed_grid_error() const {
  return std::max(tolerance_ - time_error_ - box_error_,
                  std::max(tolerance_, time_error_ + box_error_) / 2);
}

void Refinement::try_finer_step() {
  const Pass& finest = passes_[levels_.back()];
  const GridShape& grid = finest.plan.grid;
  next_.reset();
  if (grid.dimension == 0 || finest.plan.is_last) return;
  if (const auto given = grids_.given(grid)) {
    const GridShape coarse = grids_.coarser(*given);
    plan(grid == coarse ? *given : coarse, grid == coarse);
    return;
  }
  const GridShape finer = grids_.finer(grid);
  if (levels_.size() < 2 ||
      (verdict_.densities.error > allowed_grid_error() && can_afford(finer, 1)) ||
      (verdict_.pairs.error > kPairLeeway * tolerance_ && can_afford(finer, kPairWorkShare))) {
    plan(finer);
  }
}

void Refinement::judge_levels() {
  if (grids_.given(passes_.back().plan.grid)) levels_.erase(levels_.begin(), levels_.end() - 2);
  verdict_ = judge_.verdict_on(levels(), grids_);
}

Levels Refinement::levels() const {
  Levels chosen;
  chosen.reserve(levels_.size());
  for (const std::size_t level : levels_) chosen.push_back(&passes_[level]);
  return chosen;
}

Pass Refinement::result() const {
  return levels_.empty() ? passes_.back() : judge_.best_of(levels(), verdict_);
}

double Refinement::error() const {
  if (next_ && levels_.size() < 2) return kNotComputed;
  if (!grids_.resolves(passes_[levels_.back()].plan.grid)) return kUnknownError;
  return time_error_ + box_error_ + verdict_.densities.error;
}

std::vector<std::string> Refinement::warnings() const {
  if (next_) return {};
  const GridShape& grid = passes_[levels_.back()].plan.grid;
  std::string remedy = grids_.given(grid)
                           ? "give more moments.points"
                           : "that is the cap on cost; moments.points goes beyond it";
  if (!grid.radial && grid.dimension > 1) {
    remedy += ", and `solver: radial` is far cheaper if the size of the domain does not matter";
  }
  if (!grids_.resolves(grid)) {
    return {fmt::format("{} do not resolve the narrowest kernel, so the error is unknown; {}",
                        describe(grid), remedy)};
  }
  std::vector<std::string> lines;
  if (error() > tolerance_) {
    std::string cause = fmt::format("on {}; {}", describe(grid), remedy);
    if (box_error_ > verdict_.densities.error) {
      cause =
          fmt::format("the answer still depends on the box at {}, the cap on cost", describe(grid));
    }
    if (time_error_ > std::max(box_error_, verdict_.densities.error)) {
      cause = "the densities are that sensitive to the time steps";
    }
    lines.push_back(fmt::format("the estimated error {:.1e} is above the tolerance {:.1e}: {}",
                                error(), tolerance_, cause));
  }
  const double pair_error = verdict_.pairs.error + box_pair_error_;
  if (pair_error > std::max(0.01, kPairLeeway * tolerance_)) {
    lines.push_back(fmt::format("some pair densities are uncertain by {:.2g}% on {}",
                                100 * pair_error, describe(grid)));
  }
  if (lacks_bins(result())) {
    lines.push_back(fmt::format(
        "some distant pair densities are NaN: the clusters are so dense or so wide that {} cannot "
        "resolve their tails",
        describe(grid)));
  }
  return lines;
}

}  // namespace sward
