#include "moments/solve/pass_judge.hpp"

#include <algorithm>
#include <cmath>

#include "model/schedule.hpp"

namespace sward {
namespace {

// Near a breakdown nothing converges, so only times well before it are judged.
double judged_until(const Pass& coarse, const Pass& fine) {
  return std::fmin(kUnknownError, 0.8 * std::fmin(coarse.breakdown_time, fine.breakdown_time));
}

double breakdown_gap(const Pass& coarse, const Pass& fine) {
  if (std::isnan(coarse.breakdown_time) && std::isnan(fine.breakdown_time)) return 0;
  if (coarse.breakdown_time == fine.breakdown_time) return 0;
  return std::fmin(kUnknownError, std::abs(coarse.breakdown_time / fine.breakdown_time - 1));
}

std::vector<View> series(const Levels& levels, Field Pass::*member) {
  std::vector<View> results;
  results.reserve(levels.size());
  for (const Pass* level : levels) results.emplace_back(level->*member);
  return results;
}

}  // namespace

bool lacks_bins(const Pass& pass) {
  return std::isnan(pass.breakdown_time) &&
         std::ranges::any_of(pass.pair_density, [](double value) { return std::isnan(value); });
}

bool loses_a_rate(const Pass& narrow, const Pass& wide) {
  return !std::ranges::equal(
      narrow.invasion_rate, wide.invasion_rate,
      [](double before, double now) { return std::isnan(before) || !std::isnan(now); });
}

PassJudge::PassJudge(const SolverModel& model, bool in_time)
    : typical_rate_(Processes(model).typical_rate),
      sample_times_(in_time ? since_start(model, sample_times(model)) : Field{0}),
      pair_times_(since_start(model, pair_times(model))),
      bins_(model.output.pairs ? model.output.pairs->bins.count : 1) {}

Verdict PassJudge::verdict_on(const Levels& levels, const GridChoice& grids) const {
  const Pass &coarse = *levels[levels.size() - 2], &fine = *levels.back();
  Field steps;
  for (const Pass* level : levels) steps.push_back(1.0 / level->plan.grid.points[0]);
  Verdict verdict;
  const bool rough = grids.is_rough();
  verdict.densities =
      extrapolate(series(levels, &Pass::density), steps, density_scales(coarse, fine), rough);
  // How a kernel's edge cuts the cells is irregular, and no series in the grid step shows that.
  if (rough && !fine.plan.grid.radial) verdict.densities.error *= 2;
  if (grids.has_steps() && fine.plan.grid.radial) {
    // Errors fall steadily until the modes tell the edges of two kernels apart, and then drop at
    // once. So the limit may lie anywhere between the finest result and its extrapolation.
    const Field limit = verdict.densities.apply(series(levels, &Pass::density));
    verdict.densities.error = std::max(
        verdict.densities.error, largest_gap(limit, fine.density, density_scales(coarse, fine)));
  }
  verdict.rates =
      extrapolate(series(levels, &Pass::invasion_rate), steps, rate_scales(coarse, fine), rough);
  verdict.densities.error = std::max(
      {verdict.densities.error, verdict.rates.error, breakdown_gap(coarse, fine) / kPairLeeway});
  verdict.pairs =
      extrapolate(series(levels, &Pass::pair_density), steps, pair_scales(coarse, fine), rough);
  return verdict;
}

std::pair<double, double> PassJudge::gaps(const Pass& coarse, const Pass& fine) const {
  return {
      std::max({largest_gap(coarse.density, fine.density, density_scales(coarse, fine)),
                largest_gap(coarse.invasion_rate, fine.invasion_rate, rate_scales(coarse, fine)),
                breakdown_gap(coarse, fine) / kPairLeeway}),
      largest_gap(coarse.pair_density, fine.pair_density, pair_scales(coarse, fine))};
}

Field PassJudge::density_scales(const Pass& coarse, const Pass& fine) const {
  const std::size_t species = fine.density.size() / sample_times_.size();
  Field scales(fine.density.size(), kNotComputed);
  for (std::size_t k = 0; k < scales.size(); ++k) {
    if (sample_times_[k / species] > judged_until(coarse, fine)) break;
    if (std::isnan(coarse.density[k]) && std::isnan(fine.density[k])) continue;
    scales[k] = std::fmax(fine.density[k], 1e-80);
  }
  return scales;
}

Field PassJudge::rate_scales(const Pass& coarse, const Pass& fine) const {
  Field scales = fine.invasion_rate;
  for (std::size_t k = 0; k < scales.size(); ++k) {
    scales[k] = std::isnan(coarse.invasion_rate[k] + scales[k])
                    ? kNotComputed
                    : std::max(std::abs(scales[k]), typical_rate_);
  }
  return scales;
}

// Each bin is judged against itself and a hundredth of the fullest. The start may hold deltas.
Field PassJudge::pair_scales(const Pass& coarse, const Pass& fine) const {
  const Field& values = fine.pair_density;
  Field scales(values.size(), kNotComputed);
  for (std::size_t first = 0; first < scales.size(); first += bins_) {
    const double time = pair_times_[first / (values.size() / pair_times_.size())];
    if (time == 0 || time > judged_until(coarse, fine)) continue;
    const double fullest = *std::max_element(&values[first], &values[first] + bins_);
    for (std::size_t k = first; k < first + bins_; ++k) {
      if (std::isnan(coarse.pair_density[k])) continue;
      scales[k] = std::abs(values[k]) + 0.01 * std::abs(fullest) + 1e-80;
    }
  }
  return scales;
}

Pass PassJudge::best_of(const Levels& levels, const Verdict& verdict) const {
  Pass best = *levels.back();
  best.density = verdict.densities.apply(series(levels, &Pass::density));
  best.pair_time_density = verdict.densities.apply(series(levels, &Pass::pair_time_density));
  best.crowding = verdict.densities.apply(series(levels, &Pass::crowding));
  best.totals = verdict.densities.apply(series(levels, &Pass::totals));
  best.invasion_rate = verdict.rates.apply(series(levels, &Pass::invasion_rate));
  best.pair_density = verdict.pairs.apply(series(levels, &Pass::pair_density));
  best.triplet_term = verdict.pairs.apply(series(levels, &Pass::triplet_term));
  if (levels.size() > 1) blank_unresolved_bins(levels, best);
  return best;
}

// The error estimate does not cover bins below a hundredth of the fullest. Such a bin is given up
// if the last two grids differ by over a tenth of both it and N_i N_j.
void PassJudge::blank_unresolved_bins(const Levels& levels, Pass& best) const {
  const Field& coarse = levels[levels.size() - 2]->pair_density;
  const Field& fine = levels.back()->pair_density;
  const std::size_t species = best.density.size() / sample_times_.size();
  for (std::size_t first = 0; first < fine.size(); first += bins_) {
    const std::size_t pair = first / bins_;
    const double time = pair_times_[pair / species / species];
    if (time == 0) continue;
    const double* n = &best.pair_time_density[pair / species / species * species];
    const double apart = n[pair / species % species] * n[pair % species];
    const double fullest = *std::max_element(&fine[first], &fine[first] + bins_);
    for (std::size_t k = first; k < first + bins_; ++k) {
      const bool unsure = std::abs(fine[k] - coarse[k]) > 0.1 * std::max(std::abs(fine[k]), apart);
      if (unsure && apart < 0.01 * fullest && fine[k] < 0.01 * fullest)
        best.pair_density[k] = kNotComputed;
    }
  }
}

}  // namespace sward
