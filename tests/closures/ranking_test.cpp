#include "closures/ranking.hpp"

#include <gtest/gtest.h>

#include <cmath>

namespace sward {
namespace {

SimulatedCase simulated_at(std::vector<double> density) { return {0, {}, std::move(density), {}}; }

TEST(ClosureRanking, ErrorAddsSpeciesAndCountsABreakdownAsOne) {
  const auto score =
      score_densities({simulated_at({90, 10}), simulated_at({5, 0})}, {{80, 20}, {NAN, NAN}});
  EXPECT_DOUBLE_EQ(score.case_error[0], 0.2);
  EXPECT_DOUBLE_EQ(score.error, 0.6);
  EXPECT_EQ(score.breakdowns, 1);
}

TEST(ClosureRanking, DescentFollowsANarrowValleyInsideAndOnTheEdge) {
  const auto densities = [](const ClosureWeights& w) {
    return std::vector<std::vector<double>>{{std::exp(3 * w[0] - 2 * w[1])},
                                            {1 + 0.1 * w[2] * (1 + w[2])}};
  };
  for (const ClosureWeights& truth :
       {ClosureWeights{0.437, 0.219, 0.344}, ClosureWeights{0.63, 0.37, 0}}) {
    const std::vector cases{simulated_at(densities(truth)[0]), simulated_at(densities(truth)[1])};
    const WeightSurvey survey = survey_weights(cases, 5, [&](const ClosureWeights& weights) {
      return score_densities(cases, densities(weights));
    });
    EXPECT_EQ(survey.map.size(), 20);
    for (int k = 0; k < 3; ++k) EXPECT_NEAR(survey.best[k], truth[k], 0.01);
  }
}

}  // namespace
}  // namespace sward
