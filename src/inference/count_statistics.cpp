#include "inference/count_statistics.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>
#include <utility>

#include "model/formula/arithmetic.hpp"

namespace sward::inference {
namespace {

constexpr std::size_t kMostPeriods = 16;
constexpr double kFewestForSpread = 6;  // censuses or steps
constexpr int kMostKindsForSlopes = 4;  // of more, each kind's growth is set against itself alone

double log_count(double count) { return formula::logarithm(count + 0.5); }

// Of pairs of numbers.
struct Covariation {
  void add(double x, double y) {
    if (std::isnan(x + y)) return;
    ++count;
    const double dx = x - mean_x;
    mean_x += dx / count;
    mean_y += (y - mean_y) / count;
    xx += dx * (x - mean_x);
    xy += dx * (y - mean_y);
  }
  // Drawn towards 0 where x hardly varies.
  double slope() const { return xy / (xx + 1e-3 * count); }

  double count = 0, mean_x = 0, mean_y = 0, xx = 0, xy = 0;
};

// The logarithms of the counts, [replicate][census][kind]; NaN where the survey has none.
using LogCounts = std::vector<std::vector<std::vector<double>>>;

LogCounts log_counts(const Survey& survey, const std::vector<Series>& data) {
  LogCounts all(data.size());
  for (std::size_t r = 0; r < data.size(); ++r) {
    for (std::size_t k = 0; k < data[r].size(); ++k) {
      const Census& real = survey.replicates[r][k];
      auto& row = all[r].emplace_back((k < survey.first_explained() ? real : data[r][k]).counts);
      for (std::size_t kind = 0; kind < row.size(); ++kind)
        row[kind] = std::isnan(real.counts[kind]) ? NAN : log_count(row[kind]);
    }
  }
  return all;
}

void add_levels(const Survey& survey, const Periods& periods, const LogCounts& logs, int kind,
                StatisticSink& sink) {
  std::vector<Covariation> levels(periods.size());
  for (std::size_t r = 0; r < logs.size(); ++r) {
    for (std::size_t k = survey.first_explained(); k < logs[r].size(); ++k) {
      if (survey.has_ids && k > 0) break;  // the changes tell the rest
      levels[periods.of(survey.replicates[r][k].time)].add(logs[r][k][kind], 0);
    }
  }
  double squares = 0, freedom = 0;
  for (std::size_t period = 0; period < levels.size(); ++period) {
    const Covariation& level = levels[period];
    if (level.count == 0) continue;
    const auto name = [&] { return survey.kinds[kind] + " at " + periods.text(period); };
    const double typical = formula::exponential(level.mean_x) - 0.5;
    sink.add(kCountGroup, level.count == 1 ? std::round(typical) : typical, name, true);
    squares += level.xx;
    freedom += level.count - 1;
  }
  if (freedom < kFewestForSpread) return;
  sink.add("course of " + survey.kinds[kind], std::sqrt(squares / freedom),
           [] { return "standard deviation of log number"; });
}

// A long run forgets its phase, so these tell more than its numbers at given times (Wood 2010).
void add_growth(const Survey& survey, const LogCounts& logs, const LogCounts& earlier, int kind,
                StatisticSink& sink) {
  Covariation growth, persistence;
  std::vector<Covariation> dependence(survey.kinds.size());
  for (std::size_t r = 0; r < logs.size(); ++r) {
    double last = NAN;
    for (std::size_t k = 1; k < logs[r].size(); ++k) {
      const double step = logs[r][k][kind] - earlier[r][k - 1][kind];
      growth.add(step, 0);
      persistence.add(std::exchange(last, step), step);
      for (int other = 0; other < survey.kind_count(); ++other)
        dependence[other].add(earlier[r][k - 1][other], step);
    }
  }
  if (growth.count < kFewestForSpread) return;
  const std::string group = "course of " + survey.kinds[kind];
  sink.add(group, formula::logarithm(growth.xx / growth.count + 1e-9) / 2,
           [] { return "log standard deviation of growth"; });
  if (persistence.count >= kFewestForSpread)
    sink.add(group, persistence.slope(), [] { return "slope of growth on the one before"; });
  for (int other = 0; other < survey.kind_count(); ++other) {
    if (dependence[other].count < kFewestForSpread) continue;
    if (other != kind && survey.kind_count() > kMostKindsForSlopes) continue;
    sink.add(group, dependence[other].slope(),
             [&] { return "slope of growth on log " + survey.kinds[other]; });
  }
}

}  // namespace

Periods::Periods(const Survey& survey) {
  std::set<double> distinct;
  for (const Series& series : survey.replicates) {
    for (std::size_t k = survey.first_explained(); k < series.size(); ++k)
      distinct.insert(series[k].time);
  }
  const std::vector times(distinct.begin(), distinct.end());
  const std::size_t count = std::min(times.size(), kMostPeriods);
  for (std::size_t k = 0; k < count; ++k)
    spans_.push_back({times[k * times.size() / count], times[(k + 1) * times.size() / count - 1]});
}

std::size_t Periods::of(double time) const {
  return std::ranges::lower_bound(spans_, time, {}, &Interval::high) - spans_.begin();
}

std::string Periods::text(std::size_t period) const {
  const auto [low, high] = spans_[period];
  return low == high ? fmt::format("t = {:.12g}", low)
                     : fmt::format("t = {:.12g} to {:.12g}", low, high);
}

void add_count_statistics(const Survey& survey, const Periods& periods,
                          const std::vector<Series>& data, StatisticSink& sink) {
  const LogCounts logs = log_counts(survey, data);
  const LogCounts earlier =
      survey.start == Start::each ? log_counts(survey, survey.replicates) : logs;
  for (int kind = 0; kind < survey.kind_count(); ++kind) {
    add_levels(survey, periods, logs, kind, sink);
    if (!survey.has_ids) add_growth(survey, logs, earlier, kind, sink);
  }
}

}  // namespace sward::inference
