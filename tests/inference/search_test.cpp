#include <gtest/gtest.h>

#include <cmath>
#include <functional>

#include "inference/findings.hpp"
#include "model/formula/variates.hpp"

namespace sward::test {
namespace {

using namespace inference;

// The means of the statistics at some shares, or none if the run explodes. Their noise is 1.
using Means = std::function<std::vector<double>(std::span<const double>)>;

Posterior posterior_of(std::size_t parameters, const Means& means,
                       const std::vector<double>& seen) {
  constexpr std::size_t kSimulations = 1500;
  std::vector<Statistic> statistics(seen.size());
  for (std::size_t k = 0; k < seen.size(); ++k) statistics[k].observed = seen[k];
  Search search(statistics, parameters, kSimulations, 1, [] {});
  formula::DrawSequence random(2);
  Runs runs;
  for (std::size_t round = 0; round < Search::kRounds; ++round) {
    const std::vector<double> shares = search.next_round(runs);
    runs.shares.insert(runs.shares.end(), shares.begin(), shares.end());
    for (std::size_t first = 0; first < shares.size(); first += parameters) {
      std::vector<double> values = means(std::span(shares).subspan(first, parameters));
      runs.outcomes.push_back(values.empty() ? Outcome::exploded : Outcome::done);
      values.resize(seen.size());
      for (const double mean : values) runs.values.push_back(mean + random.normal());
    }
  }
  return search.posterior();
}

// An end of a 95% interval is 1.96 standard deviations out, and 1,000 runs place it to about 0.1.
void expect_normal(const std::vector<double>& draws, double mean, double deviation) {
  const Estimate found = estimate_of(draws);
  EXPECT_NEAR(found.low, mean - 1.96 * deviation, 0.5 * deviation);
  EXPECT_NEAR(found.high, mean + 1.96 * deviation, 0.5 * deviation);
}

TEST(Search, FindsATinyPosteriorAmongIdleStatisticsAndParameters) {
  const Means means = [](auto at) {
    return std::vector{1e6 * std::expm1(3 * (at[0] - 0.3)), 100 * (at[1] - 0.8)};
  };
  std::vector<double> seen(60);
  for (std::size_t k = 2; k < seen.size(); ++k) seen[k] = k % 2 == 0 ? 1 : -1;
  const Posterior posterior = posterior_of(3, means, seen);
  // Those that are idle add noise to the combinations, so allow them a further 0.3.
  const Estimate tiny = estimate_of(column_of(posterior.shares, 0, 3));
  EXPECT_NEAR(tiny.median, 0.3, 0.8 / 3e6);
  EXPECT_NEAR((tiny.high - tiny.low) * 3e6, 3.92, 1);
  const Estimate idle = estimate_of(column_of(posterior.shares, 2, 3));
  EXPECT_GT(idle.high - idle.low, 0.9);
  EXPECT_GT(posterior.calibration.goodness_of_fit, kMisfitLevel);
}

TEST(Search, KeepsBothPeaksAndLeavesOutWhereRunsExplode) {
  const Means means = [](auto at) {
    return at[1] > 0.5 ? std::vector<double>{} : std::vector{200 * (at[0] - 0.5) * (at[0] - 0.5)};
  };
  const Posterior posterior = posterior_of(2, means, {18});
  std::vector<double> upper = column_of(posterior.shares, 0, 2);
  std::erase_if(upper, [](double share) { return share < 0.5; });
  EXPECT_NEAR(double(upper.size()) / (kChains * kDraws), 0.5, 0.1);
  expect_normal(upper, 0.8, 1.0 / 120);
  EXPECT_NEAR(estimate_of(column_of(posterior.shares, 1, 2)).high, 0.4875, 0.04);
}

TEST(Search, FlagsStatisticsThatContradictEachOther) {
  const Means means = [](auto at) { return std::vector{100 * at[0], 100 * at[0]}; };
  const Posterior posterior = posterior_of(1, means, {46, 54});
  EXPECT_LT(posterior.calibration.goodness_of_fit, 0.01);
  expect_normal(posterior.shares, 0.5, 0.01 / std::sqrt(2));
}

}  // namespace

}  // namespace sward::test
