#include "patterns/analysis.hpp"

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

}  // namespace

Analysis analyze_pattern(const PointPattern& points, const PatternSurvey& survey,
                         std::uint64_t envelopes, std::uint64_t seed, const Communicator& group) {
  const auto summary = summarize_pattern(survey, points);
  Analysis analysis{
      {}, {}, survey, envelopes, seed, summary.count, summary.density, summary.quadrat_size};
  const auto observed = summary_columns(summary);
  std::vector<Envelope> bounds;
  bounds.reserve(observed.size());
  for (const auto& column : observed) bounds.emplace_back(envelopes > 0 ? column.values.size() : 0);
  for (std::uint64_t number = group.rank(); number < envelopes; number += group.size()) {
    const auto random = scattered(survey.domain, points, seed, number);
    const auto columns = summary_columns(summarize_pattern(survey, random));
    for (std::size_t i = 0; i < columns.size(); ++i) bounds[i].include(columns[i].values);
  }
  for (std::size_t i = 0; i < observed.size(); ++i) {
    auto& columns = i + 1 < observed.size() ? analysis.pairs : analysis.quadrats;
    columns.push_back(observed[i]);
    if (envelopes > 0) bounds[i].append_to(columns, observed[i], group);
  }
  return analysis;
}

}  // namespace sward
