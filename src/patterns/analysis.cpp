#include "patterns/analysis.hpp"

#include <algorithm>
#include <cmath>

#include "parallel/failure.hpp"
#include "patterns/rank_test.hpp"
#include "statistics/summary_pool.hpp"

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

// The extremes over null patterns. Both are kept as maxima, the lower one negated.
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
        {observed.name + "_low", "least among null patterns: " + observed.long_name, low_});
    columns.push_back(
        {observed.name + "_high", "most among null patterns: " + observed.long_name, high_});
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
PatternSummary summarize_plots(const std::vector<PatternSurvey>& surveys, Pattern pattern,
                               PatternSummary* errors = nullptr) {
  if (surveys.size() == 1 && !errors) return summarize_pattern(surveys[0], pattern(0));
  SummaryPool pool;
  for (std::size_t k = 0; k < surveys.size(); ++k)
    pool.add(summarize_pattern(surveys[k], pattern(k)));
  if (errors) *errors = pool.standard_errors(surveys[0].domain.dimension);
  return pool.pooled(surveys[0].domain.dimension);
}

// [plot]
std::vector<PatternSurvey> plot_surveys(const std::vector<PointPattern>& plots,
                                        const std::vector<Point>& sizes, PatternSurvey& common) {
  double points = 0, volumes = 0;  // in units of the common domain
  for (const auto& plot : plots) points += double(plot.species.size());
  for (const auto& size : sizes)
    volumes += Domain{common.domain.dimension, size}.volume() / common.domain.volume();
  common.typical_count =
      static_cast<std::size_t>(points / (sizes.empty() ? double(plots.size()) : volumes));
  if (common.region) {
    // Clusters and envelopes add pairs. A fixed allowance keeps every bit of K free of --envelopes.
    constexpr double kAllowance = 10;
    common.overlaps =
        common.region->overlaps(common.bins.r_max, kAllowance * uniform_pairs(plots, common));
  }
  std::vector surveys(plots.size(), common);
  for (std::size_t k = 0; k < sizes.size(); ++k) {
    surveys[k].domain.size = sizes[k];
    surveys[k].tiled_size = common.domain.size;
  }
  return surveys;
}

// Keeps L of this rank's null patterns, for as many pairs of species at a time as memory allows.
// Floats halve that, and leave rounding less say in ties.
class RankTests {
 public:
  RankTests(const PatternSurvey& survey, std::uint64_t patterns, const Communicator& group)
      : species_(survey.species_count),
        bins_(survey.bins.count),
        patterns_(patterns),
        group_(group),
        at_once_(std::max<std::size_t>(1, kMostKept / ((patterns / group.size() + 1) * bins_))) {
    p_value.assign(species_ * species_, std::nan(""));
    // L is the same both ways round.
    for (std::size_t i = 0; i < species_ && patterns * bins_ <= kMostInOneTest; ++i) {
      for (std::size_t j = i; j < species_; ++j) waiting_.push_back(i * species_ + j);
    }
  }

  bool is_done() const { return waiting_.empty(); }
  void add(const std::vector<double>& l) {
    auto& kept = curves_.emplace_back();
    kept.reserve(turn().size() * bins_);
    for (const auto pair : turn())
      kept.insert(kept.end(), l.data() + pair * bins_, l.data() + (pair + 1) * bins_);
  }
  // Collective, once every rank has added its patterns in their order.
  void test_turn(const std::vector<double>& observed) {
    const auto pairs = turn();
    const std::size_t rank = group_.rank(), ranks = group_.size();
    std::vector<double> found(pairs.size()), curves, own;
    for (std::size_t k = 0; k < pairs.size(); ++k) {
      curves.assign((patterns_ + 1) * bins_, 0);
      for (std::size_t n = 0; n < curves_.size(); ++n) {
        std::copy_n(&curves_[n][k * bins_], bins_, &curves[(1 + rank + n * ranks) * bins_]);
      }
      group_.sum_each<double>(curves);
      for (std::size_t bin = 0; bin < bins_; ++bin)
        curves[bin] = float(observed[pairs[k] * bins_ + bin]);
      if (k % ranks == rank) own.swap(curves);
      // The ranks each gather one pair's curves, and then all test at once.
      if ((k + 1) % ranks > 0 && k + 1 < pairs.size()) continue;
      if (const auto mine = k / ranks * ranks + rank; mine <= k)
        found[mine] = global_rank_p_value(own, bins_);
    }
    group_.sum_each<double>(found);
    for (std::size_t k = 0; k < pairs.size(); ++k) {
      p_value[pairs[k]] = p_value[pairs[k] % species_ * species_ + pairs[k] / species_] = found[k];
    }
    waiting_.resize(waiting_.size() - pairs.size());
    curves_.clear();
  }

  std::vector<double> p_value;

 private:
  static constexpr std::size_t kMostKept = 1 << 27, kMostInOneTest = 1 << 26;

  std::span<const std::size_t> turn() const {
    return std::span(waiting_).last(std::min(at_once_, waiting_.size()));
  }

  std::size_t species_, bins_, patterns_;
  Communicator group_;
  std::size_t at_once_;
  std::vector<std::size_t> waiting_;        // pairs of species
  std::vector<std::vector<float>> curves_;  // [pattern][pair of this turn][bin]
};

}  // namespace

Analysis analyze_pattern(const std::vector<PointPattern>& plots, const std::vector<Point>& sizes,
                         bool are_replicates, PatternSurvey survey, const NullPatterns& envelopes,
                         const Communicator& group) {
  const auto surveys = plot_surveys(plots, sizes, survey);
  PatternSummary errors;
  const auto mapped = [&](std::size_t k) -> const PointPattern& { return plots[k]; };
  const auto summary = summarize_plots(surveys, mapped, are_replicates ? &errors : nullptr);
  Analysis analysis{survey,        envelopes, summary.count, summary.density, summary.quadrat_size,
                    errors.density};
  const auto observed = summary_columns(summary), spread = summary_columns(errors);
  std::vector<Envelope> bounds;
  if (envelopes.count > 0) {
    for (const auto& column : observed) bounds.emplace_back(column.values.size());
    RankTests tests(survey, envelopes.count, group);
    const auto add_null = [&](std::uint64_t number) {
      auto null = summarize_plots(surveys, [&](std::size_t k) {
        return envelopes.draw ? envelopes.draw(number, k)
                              : scattered(surveys[k], plots[k], envelopes.seed, number, k);
      });
      tests.add(null.l);
      const auto columns = summary_columns(std::move(null));
      for (std::size_t i = 0; i < columns.size(); ++i) bounds[i].include(columns[i].values);
    };
    do {
      fail_together(group, [&] {
        for (std::uint64_t number = group.rank(); number < envelopes.count; number += group.size())
          add_null(number);
      });
      tests.test_turn(summary.l);
    } while (!tests.is_done());
    analysis.p_value = std::move(tests.p_value);
  }
  for (std::size_t i = 0; i < observed.size(); ++i) {
    auto& columns = i + 1 < observed.size() ? analysis.pairs : analysis.quadrats;
    columns.push_back(observed[i]);
    if (are_replicates) {
      columns.push_back(
          {spread[i].name + "_sem", "standard error: " + spread[i].long_name, spread[i].values});
    }
    if (envelopes.count > 0) bounds[i].append_to(columns, observed[i], group);
  }
  return analysis;
}

}  // namespace sward
