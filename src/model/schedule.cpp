#include "model/schedule.hpp"

#include <algorithm>

namespace sward {
namespace {

std::vector<double> times_until(const TimeSettings& run, std::optional<double> every,
                                const std::vector<double>& at) {
  std::vector<double> times;
  for (const double time : at) {
    if (same_until(run, time) < run.end) times.push_back(time);
  }
  if (!at.empty()) every.reset();
  // A multiple that misses the end only by rounding is the end.
  for (double k = 0; every && k * *every < run.duration() * (1 - 1e-12); ++k) {
    const double time = as_decimal(run.start + k * *every, run.start);
    if (same_until(run, time) < run.end) times.push_back(time);
  }
  times.push_back(run.end);
  return times;
}

double next_regular(const ScheduleEntry::Regular& given, const TimeSettings& run,
                    std::optional<double> after) {
  if (!after && given.first && same_until(run, *given.first) >= run.start) return *given.first;
  const double origin = given.first.value_or(0), from = same_until(run, after.value_or(run.start));
  double k = std::floor((from - origin) / given.every) - 1;
  if (given.first) k = std::max(k, 0.0);
  for (;; ++k) {
    const double time = as_decimal(origin + k * given.every, origin);
    if (time > from) return time;
  }
}

}  // namespace

double as_decimal(double value, double size) {
  // Few enough digits that an arbitrary number is seldom within rounding of such a decimal.
  constexpr double kMostDigits = 1e13, kRounding = 0x1p-51;
  // A double holds the powers of ten exactly up to this one.
  constexpr double kLargestScale = 1e22;
  size = std::max(std::abs(size), std::abs(value));
  if (!(size < kMostDigits)) return value;
  double scale = 1;
  for (const double factor : {1e16, 1e8, 1e4, 1e2, 1e1}) {
    if (scale * factor <= kLargestScale && size * (scale * factor) < kMostDigits) scale *= factor;
  }
  const double decimal = std::nearbyint(value * scale) / scale + 0.0;
  return std::abs(decimal - value) <= kRounding * size ? decimal : value;
}

double next_time(const ScheduleEntry& entry, const TimeSettings& run, std::optional<double> after) {
  double time = INFINITY, last = run.end;
  if (entry.regular) {
    time = next_regular(*entry.regular, run, after);
    last = std::min(last, entry.regular->last.value_or(last));
  } else {
    const auto next = std::ranges::partition_point(entry.at, [&](double listed) {
      return after ? listed <= same_until(run, *after) : same_until(run, listed) < run.start;
    });
    if (next != entry.at.end()) time = *next;
  }
  return time <= same_until(run, last) ? std::clamp(time, run.start, run.end) : INFINITY;
}

std::vector<double> sample_times(const Model& model) {
  return times_until(model.time, model.time.every, model.time.at);
}

std::vector<double> pair_times(const Model& model) {
  const auto& pairs = model.output.pairs;
  return pairs ? times_until(model.time, pairs->every, pairs->at) : std::vector{model.time.end};
}

std::vector<double> snapshot_times(const Model& model) {
  const auto& snapshots = model.output.snapshots;
  if (!snapshots) return {};
  return snapshots->at.empty() ? times_until(model.time, snapshots->every, {}) : snapshots->at;
}

std::vector<double> grid_times(const Model& model, const OutputSettings::Grid& grid) {
  return grid.at.empty() ? times_until(model.time, grid.every, {}) : grid.at;
}

}  // namespace sward
