#include "inference/findings.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>
#include <set>

namespace sward::inference {
namespace {

using Sentences = std::vector<std::string>;

double mean_of(const std::vector<double>& values) {
  return std::accumulate(values.begin(), values.end(), 0.0) / double(values.size());
}

double covariance_of(const std::vector<double>& a, const std::vector<double>& b) {
  const double mean_a = mean_of(a), mean_b = mean_of(b);
  double sum = 0;
  for (std::size_t k = 0; k < a.size(); ++k) sum += (a[k] - mean_a) * (b[k] - mean_b);
  return sum / double(a.size());
}

// The statistics in which the data lie farthest from the last round: one of each group.
std::string worst_statistics(std::span<const Statistic> statistics,
                             std::span<const double> predicted) {
  constexpr std::size_t kMostNamed = 3;
  std::vector<std::pair<double, std::size_t>> gaps;
  for (std::size_t k = 0; k < statistics.size(); ++k) {
    const std::vector<double> draws = column_of(predicted, k, statistics.size());
    if (draws.empty()) return "";
    const double gap = std::abs(statistics[k].observed - mean_of(draws));
    const double least = statistics[k].is_count ? 0.5 : 1e-9 * std::abs(statistics[k].observed);
    gaps.emplace_back(gap / (std::sqrt(covariance_of(draws, draws)) + least + 1e-100), k);
  }
  std::ranges::sort(gaps, std::greater{});
  std::set<std::string> groups;
  std::string text = " It is farthest off in:";
  for (const auto& [gap, k] : gaps) {
    if (!groups.empty() && (gap < 2.5 || groups.size() == kMostNamed)) break;
    const Statistic& one = statistics[k];
    if (!groups.insert(one.group).second) continue;
    const Estimate model = estimate_of(column_of(predicted, k, statistics.size()));
    text += fmt::format("\n    {}: {} is {:.4g}, where the model gives {:.4g} to {:.4g}", one.group,
                        one.name, one.observed, model.low, model.high);
  }
  return text;
}

void doubt_parameter(const Prior& prior, const std::vector<double>& shares, Sentences& found) {
  const Estimate estimate = estimate_of(shares);
  if (estimate.high - estimate.low > 0.85) {
    found.push_back(fmt::format("The data do not determine {}: its interval is most of its range.",
                                prior.name));
    return;
  }
  // A strip as wide holds a tenth of the draws at the peak of a normal distribution.
  const double strip = std::sqrt(covariance_of(shares, shares)) / 4;
  for (const double edge : {0.0, 1.0}) {
    const auto is_near = [&](double share) { return std::abs(share - edge) <= strip; };
    if (double(std::ranges::count_if(shares, is_near)) < 0.01 * double(shares.size())) continue;
    found.push_back(
        fmt::format("The posterior of {} reaches the {} edge of its range, {:g}. The range sets "
                    "that end of its "
                    "interval, and not the data.",
                    prior.name, edge == 0 ? "lower" : "upper", prior.value_at(edge)));
  }
}

void doubt_parameters(const std::vector<Prior>& priors, const Posterior& posterior,
                      Sentences& found) {
  std::vector<std::vector<double>> shares;
  for (std::size_t k = 0; k < priors.size(); ++k) {
    const auto& own = shares.emplace_back(column_of(posterior.shares, k, priors.size()));
    doubt_parameter(priors[k], own, found);
    for (std::size_t j = 0; j < k; ++j) {
      const double correlation =
          covariance_of(own, shares[j]) /
          std::sqrt(covariance_of(own, own) * covariance_of(shares[j], shares[j]));
      if (!(std::abs(correlation) > 0.95)) continue;
      found.push_back(fmt::format("The data hardly tell {} from {}: their correlation is {:.2f}.",
                                  priors[j].name, priors[k].name, correlation));
    }
    if (const double held = posterior.calibration.coverage[k]; held < 0.88) {
      found.push_back(
          fmt::format("The interval of {} is too narrow: in fits of simulated data it "
                      "held the truth in {:.0f}% of cases. Ask for more simulations.",
                      priors[k].name, 100 * held));
    }
  }
}

void doubt_last_round(std::span<const Outcome> outcomes, Sentences& found) {
  constexpr std::array kAdvice{"", "", "If such numbers are real, raise infer.limits.individuals.",
                               "Those count as unlike the data; raise infer.limits.events.",
                               "Narrow the ranges to where the model is valid."};
  for (const Outcome outcome : {Outcome::exploded, Outcome::stalled, Outcome::refused}) {
    const std::size_t count = std::ranges::count(outcomes, outcome), k = std::size_t(outcome);
    if (20 * count <= outcomes.size()) continue;
    found.push_back(fmt::format("Of {} simulations at the posterior itself, {} {}{}. {}",
                                outcomes.size(), count, outcome == Outcome::refused ? "were " : "",
                                kOutcomeNames[k], kAdvice[k]));
  }
}

}  // namespace

Estimate estimate_of(std::vector<double> draws) {
  std::ranges::sort(draws);
  const auto at = [&](double share) {
    const double place = share * double(draws.size() - 1);
    const auto below = static_cast<std::size_t>(place),
               above = std::min(below + 1, draws.size() - 1);
    return std::lerp(draws[below], draws[above], place - double(below));
  };
  return {at(0.5), at(0.025), at(0.975)};
}

std::vector<double> column_of(std::span<const double> rows, std::size_t first, std::size_t stride) {
  std::vector<double> column;
  for (std::size_t k = first; k < rows.size(); k += stride) {
    if (!std::isnan(rows[k])) column.push_back(rows[k]);
  }
  return column;
}

std::vector<std::string> doubts_about(const Problem& problem, std::span<const Statistic> statistics,
                                      const Runs& runs, const Posterior& posterior) {
  Sentences found;
  const std::size_t last_round = Search::last_round(problem.simulations);
  if (const double p = posterior.calibration.goodness_of_fit; p <= kMisfitLevel) {
    found.push_back(fmt::format(
        "The model does not fit the data (p = {:.2g}), so the intervals are too sure.{}", p,
        worst_statistics(statistics,
                         std::span(runs.values).subspan(last_round * statistics.size()))));
  }
  doubt_parameters(problem.priors, posterior, found);
  if (20 * posterior.runs_nearby < problem.simulations) {
    found.push_back(
        fmt::format("The search has not settled: only {} simulations lie within the "
                    "posterior. Ask for more of them, or narrow the ranges.",
                    posterior.runs_nearby));
  }
  doubt_last_round(std::span(runs.outcomes).subspan(last_round), found);
  return found;
}

}  // namespace sward::inference
