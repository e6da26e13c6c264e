#include "moments/solve/refinement.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "model/schedule.hpp"

namespace sward {
namespace {

// The cap on one pass, in right-hand sides times stored values.
constexpr double kMostWork = 2e8;
// Pair densities aim at this multiple of the tolerance, for this share of the work.
constexpr double kPairLeeway = 100;
constexpr double kPairWorkShare = 0.1;
// Tightening the time steps' tolerance by this factor about halves them.
constexpr double kTimeTightening = 16;
constexpr double kUnknownError = std::numeric_limits<double>::infinity();

// Near a breakdown nothing converges, so only times well before it are judged.
double judged_until(const Pass& coarse, const Pass& fine) {
  return std::fmin(kUnknownError, 0.8 * std::fmin(coarse.breakdown_time, fine.breakdown_time));
}

double breakdown_gap(const Pass& coarse, const Pass& fine) {
  if (std::isnan(coarse.breakdown_time) && std::isnan(fine.breakdown_time)) return 0;
  if (coarse.breakdown_time == fine.breakdown_time) return 0;
  return std::fmin(kUnknownError, std::abs(coarse.breakdown_time / fine.breakdown_time - 1));
}

}  // namespace

Refinement::Refinement(const Model& model, const Closure& closure, bool in_time)
    : grids_(model, closure),
      tolerance_(model.moments.value_or(MomentSettings{}).tolerance),
      sample_times_(in_time ? sample_times(model) : Field{0}),
      pair_times_(pair_times(model)),
      bins_(model.output.pairs ? model.output.pairs->bins.count : 1),
      stage_(Stage::time_step) {
  // The mean field costs nothing, and is what everything else is compared with.
  const double step_tolerance = closure.power == 0 ? std::min(1e-9, tolerance_) : tolerance_;
  next_ = {grids_.first(), in_time ? std::clamp(step_tolerance, 1e-12, 1e-3) : 0};
}

void Refinement::add(Pass pass) {
  progress_ = progress(1);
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

double Refinement::progress(double share_of_pass) const {
  if (!next_) return 1;
  const double weight = next_->is_last ? 1 : (stage_ == Stage::step ? 0.5 : 0.05);
  return progress_ + (1 - progress_) * weight * share_of_pass;
}

void Refinement::plan(const GridShape& grid, bool is_last) {
  next_ = {grid, passes_[levels_[0]].plan.step_tolerance, is_last};
}

bool Refinement::can_afford(const GridShape& grid, double share) const {
  return grids_.is_small_enough(grid) &&
         grids_.cost(grid) * double(passes_.back().evaluations) <= share * kMostWork;
}

// Two passes that differ only in their steps: the gap between them is the error of the first.
void Refinement::settle_time_step() {
  const std::size_t last = passes_.size() - 1;
  levels_ = {last};
  if (passes_[last].plan.step_tolerance > 0) {
    const double gap = last == 0 ? kUnknownError : gaps(passes_[last - 1], passes_[last]).first;
    // The second pass should be kTimeTightening times as accurate; we assume half that. Time steps
    // may use an eighth of the tolerance, the box a quarter, and the grid the rest.
    time_error_ = gap / (kTimeTightening / 2);
    if (time_error_ > tolerance_ / 8 && last < 3 && (last == 0 || next_->step_tolerance > 1e-13)) {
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
  const auto wider = grids_.wider(grid);
  const bool untested = grid == grids_.first();
  const double share = box_error_ > tolerance_ / 4 ? 0.25 : 0.25 * kPairWorkShare;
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
  const auto [gap, pair_gap] = gaps(passes_[levels_[0]], passes_.back());
  box_error_ = 2 * gap;
  box_pair_error_ = pair_gap;
  if (box_error_ > tolerance_ / 4 || pair_gap > kPairLeeway * tolerance_) {
    levels_ = {passes_.size() - 1};
    try_wider_box();
  } else {
    stage_ = Stage::step;
    try_finer_step();
  }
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
  const double allowed = std::max(tolerance_ - time_error_ - box_error_,
                                  std::max(tolerance_, time_error_ + box_error_) / 2);
  if (levels_.size() < 2 || (densities_.error > allowed && can_afford(finer, 1)) ||
      (pairs_.error > kPairLeeway * tolerance_ && can_afford(finer, kPairWorkShare))) {
    plan(finer);
  }
}

void Refinement::judge_levels() {
  const bool given = grids_.given(passes_.back().plan.grid).has_value();
  if (given) levels_.erase(levels_.begin(), levels_.end() - 2);
  const Pass& fine = passes_.back();
  const Pass& coarse = passes_[levels_[levels_.size() - 2]];
  Field steps;
  for (const std::size_t level : levels_) steps.push_back(1.0 / passes_[level].plan.grid.points[0]);
  const bool rough = grids_.is_rough();
  densities_ = extrapolate(series(&Pass::density), steps, density_scales(coarse, fine), rough);
  // How a kernel's edge cuts the cells is irregular, and no series in the grid step shows that.
  if (rough && !fine.plan.grid.radial) densities_.error *= 2;
  densities_.error = std::max(densities_.error, breakdown_gap(coarse, fine) / kPairLeeway);
  pairs_ = extrapolate(series(&Pass::pair_density), steps, pair_scales(coarse, fine), rough);
}

std::vector<View> Refinement::series(Field Pass::*member) const {
  std::vector<View> results;
  results.reserve(levels_.size());
  for (const std::size_t level : levels_) results.emplace_back(passes_[level].*member);
  return results;
}

std::pair<double, double> Refinement::gaps(const Pass& coarse, const Pass& fine) const {
  return {std::max(largest_gap(coarse.density, fine.density, density_scales(coarse, fine)),
                   breakdown_gap(coarse, fine) / kPairLeeway),
          largest_gap(coarse.pair_density, fine.pair_density, pair_scales(coarse, fine))};
}

Field Refinement::density_scales(const Pass& coarse, const Pass& fine) const {
  const std::size_t species = fine.density.size() / sample_times_.size();
  Field scales(fine.density.size(), kNotComputed);
  for (std::size_t k = 0; k < scales.size(); ++k) {
    if (sample_times_[k / species] > judged_until(coarse, fine)) break;
    if (std::isnan(coarse.density[k]) && std::isnan(fine.density[k])) continue;
    scales[k] = std::fmax(fine.density[k], 1e-80);
  }
  return scales;
}

// Each bin is judged against itself and a hundredth of the fullest. The start may hold deltas.
Field Refinement::pair_scales(const Pass& coarse, const Pass& fine) const {
  const Field& values = fine.pair_density;
  Field scales(values.size(), kNotComputed);
  for (std::size_t first = 0; first < scales.size(); first += bins_) {
    const double time = pair_times_[first / (values.size() / pair_times_.size())];
    if (time == 0 || time > judged_until(coarse, fine)) continue;
    const double fullest = *std::max_element(&values[first], &values[first] + bins_);
    for (std::size_t k = first; k < first + bins_; ++k) {
      scales[k] = std::abs(values[k]) + 0.01 * std::abs(fullest) + 1e-80;
    }
  }
  return scales;
}

Pass Refinement::result() const {
  if (levels_.empty()) return passes_.back();
  Pass best = passes_[levels_.back()];
  best.density = densities_.apply(series(&Pass::density));
  best.pair_time_density = densities_.apply(series(&Pass::pair_time_density));
  best.crowding = densities_.apply(series(&Pass::crowding));
  best.pair_density = pairs_.apply(series(&Pass::pair_density));
  best.triplet_term = pairs_.apply(series(&Pass::triplet_term));
  return best;
}

double Refinement::error() const {
  if (next_ && levels_.size() < 2) return kNotComputed;
  if (!grids_.resolves(passes_[levels_.back()].plan.grid)) return kUnknownError;
  return time_error_ + box_error_ + densities_.error;
}

std::vector<std::string> Refinement::warnings() const {
  if (next_) return {};
  const GridShape& grid = passes_[levels_.back()].plan.grid;
  const char* remedy = grids_.given(grid)
                           ? "give more moments.points"
                           : "that is the cap on cost; moments.points goes beyond it";
  if (!grids_.resolves(grid)) {
    return {fmt::format("{} do not resolve the narrowest kernel, so the error is unknown; {}",
                        describe(grid), remedy)};
  }
  std::vector<std::string> lines;
  if (error() > tolerance_) {
    std::string cause = fmt::format("on {}; {}", describe(grid), remedy);
    if (box_error_ > densities_.error) {
      cause =
          fmt::format("the answer still depends on the box at {}, the cap on cost", describe(grid));
    }
    if (time_error_ > std::max(box_error_, densities_.error)) {
      cause = "the densities are that sensitive to the time steps";
    }
    lines.push_back(fmt::format("the estimated error {:.1e} is above the tolerance {:.1e}: {}",
                                error(), tolerance_, cause));
  }
  const double pair_error = pairs_.error + box_pair_error_;
  if (pair_error > std::max(0.01, kPairLeeway * tolerance_)) {
    lines.push_back(fmt::format("some pair densities are uncertain by {:.2g}% on {}",
                                100 * pair_error, describe(grid)));
  }
  return lines;
}

}  // namespace sward
