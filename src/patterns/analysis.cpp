#include "patterns/analysis.hpp"

#include "statistics/summary_pool.hpp"

#include <cmath>

namespace sward {
namespace {

std::vector<AnalysisColumn> summary_columns(PatternSummary s) {
  return {
      {"pair_density", "density of ordered pairs", std::move(s.pair_density)},
      {"g", "pair correlation", std::move(s.g)},
      {"covariance", "pair density minus the product of densities", std::move(s.covariance)},
      {"K", "Ripley's K at the bin's upper edge", std::move(s.k)},
      {"L", "radius of the ball of volume K", std::move(s.l)},
      {"neighbor_pairs", "mean pairs of neighbours within the bin's upper edge",
       std::move(s.neighbour_pairs)},
      {"variance_to_mean", "variance over mean of quadrat counts", std::move(s.variance_to_mean)}};
}

// The extremes over random patterns. Both are kept as maxima, the lower one negated.
class Envelope {
 public:
  explicit Envelope(std::size_t size) : low_(size, -INFINITY), high_(size, -INFINITY) {}

  void include(const std::vector<double>& values) {
    for (std::size_t i = 0; i < values.size(); ++i) {
      low_[i] = std::fmax(low_[i], -values[i]);
      high_[i] = std::fmax(high_[i], values[i]);
    }
  }

  void append_to(std::vector<AnalysisColumn>& columns, const AnalysisColumn& observed,
                 const Communicator& group) {
    group.max_each<double>(low_);
    group.max_each<double>(high_);
    for (double& value : low_) value = std::isfinite(value) ? 0 - value : std::nan("");
    for (double& value : high_) value = std::isfinite(value) ? value : std::nan("");
    columns.push_back(
        {observed.name + "_low", "least among random patterns: " + observed.long_name, low_});
    columns.push_back(
        {observed.name + "_high", "most among random patterns: " + observed.long_name, high_});
  }

 private:
  std::vector<double> low_, high_;
};

// Pairs within r_max, were the points uniform.
double uniform_pairs(const std::vector<PointPattern>& plots, const PatternSurvey& survey) {
  double pairs = 0;
  for (const auto& plot : plots) pairs += std::pow(plot.species.size(), 2) / 2;
  return pairs * std::min(1.0, ball_volume(2, survey.bins.r_max) / survey.volume());
}

// Of the patterns pattern(0), pattern(1), ...
template <class Pattern>
PatternSummary summarize_plots(const PatternSurvey& survey, std::size_t plots, Pattern pattern,
                               PatternSummary* errors = nullptr) {
  if (plots == 1 && !errors) return summarize_pattern(survey, pattern(0));
  SummaryPool pool;
  for (std::size_t k = 0; k < plots; ++k) pool.add(summarize_pattern(survey, pattern(k)));
  if (errors) *errors = pool.standard_errors(survey.domain.dimension);
  return pool.pooled(survey.domain.dimension);
}

}  // namespace

Analysis analyze_pattern(const std::vector<PointPattern>& plots, bool are_replicates,
                         PatternSurvey survey, std::uint64_t envelopes, std::uint64_t seed,
                         const Communicator& group) {
  std::size_t points = 0;
  for (const auto& plot : plots) points += plot.species.size();
  survey.typical_count = points / plots.size();
  if (survey.region) {
    // Clusters and envelopes add pairs. A fixed allowance keeps every bit of K free of --envelopes.
    constexpr double kAllowance = 10;
    survey.overlaps =
        survey.region->overlaps(survey.bins.r_max, kAllowance * uniform_pairs(plots, survey));
  }
  PatternSummary errors;
  const auto mapped = [&](std::size_t k) -> const PointPattern& { return plots[k]; };
  const auto summary =
      summarize_plots(survey, plots.size(), mapped, are_replicates ? &errors : nullptr);
  Analysis analysis{survey,        envelopes,       seed,
                    summary.count, summary.density, summary.quadrat_size,
                    errors.density};
  const auto observed = summary_columns(summary), spread = summary_columns(errors);
  std::vector<Envelope> bounds;
  bounds.reserve(observed.size());
  for (const auto& column : observed) bounds.emplace_back(envelopes > 0 ? column.values.size() : 0);
  for (std::uint64_t number = group.rank(); number < envelopes; number += group.size()) {
    const auto random = [&](std::size_t k) { return scattered(survey, plots[k], seed, number, k); };
    const auto columns = summary_columns(summarize_plots(survey, plots.size(), random));
    for (std::size_t i = 0; i < columns.size(); ++i) bounds[i].include(columns[i].values);
  }
  for (std::size_t i = 0; i < observed.size(); ++i) {
    auto& columns = i + 1 < observed.size() ? analysis.pairs : analysis.quadrats;
    columns.push_back(observed[i]);
    if (are_replicates) {
      columns.push_back(
          {spread[i].name + "_sem", "standard error: " + spread[i].long_name, spread[i].values});
    }
    if (envelopes > 0) bounds[i].append_to(columns, observed[i], group);
  }
  return analysis;
}

}  // namespace sward
