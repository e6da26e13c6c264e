#include "statistics/pattern_summary.hpp"

#include <gtest/gtest.h>

#include <algorithm>

#include "statistics/all_pairs.hpp"

namespace sward::test {
namespace {

constexpr int kSurveyBins = 5;

// `walls` has a bit for each axis.
PatternSurvey two_species_survey(int dimension, int walls) {
  Domain domain{dimension, {1.3, 0.9, 1.1}};
  for (int axis = 0; axis < dimension; ++axis) {
    if ((walls >> axis & 1) != 0) domain.edges[axis] = Edge::reflecting;
  }
  return {domain, 2, {0.3, kSurveyBins}};
}

TEST(PatternSummary, GivesRipleysKWithTheTranslationCorrection) {
  std::mt19937_64 random(4);
  for (int trial = 0; trial < 24; ++trial) {
    const auto survey = two_species_survey(1 + trial % 3, trial / 3);
    const auto& domain = survey.domain;
    const auto pattern = random_pattern(domain, 150, 2, random);
    const auto summary = summarize_pattern(survey, pattern);
    std::vector<double> k(4 * kSurveyBins);
    for_all_pairs(domain, pattern, survey.bins, [&](auto i, auto j, Point d, int bin) {
      const int a = pattern.species[i], b = pattern.species[j];
      double weight = domain.volume() / (summary.count[a] * (summary.count[b] - (a == b)));
      for (int axis = 0; axis < domain.dimension; ++axis) {
        if (!domain.wraps(axis)) weight /= 1 - std::abs(d[axis]) / domain.size[axis];
      }
      for (; bin < kSurveyBins; ++bin) k[(2 * a + b) * kSurveyBins + bin] += weight;
    });
    for (std::size_t at = 0; at < k.size(); ++at) {
      EXPECT_NEAR(summary.k[at], k[at], 1e-12);
      EXPECT_NEAR(ball_volume(domain.dimension, summary.l[at]), k[at], 1e-12);
      const int bin = static_cast<int>(at % kSurveyBins);
      const double in_shell = k[at] - (bin > 0 ? k[at - 1] : 0);
      EXPECT_NEAR(summary.g[at], in_shell / survey.bins.shell_volume(domain.dimension, bin), 1e-9);
    }
  }
}

TEST(PatternSummary, CountsPairsOfNeighboursAroundIndividualsClearOfTheEdge) {
  std::mt19937_64 random(5);
  for (const int walls : {0, 1, 2, 3}) {
    const auto survey = two_species_survey(2, walls);
    const auto pattern = random_pattern(survey.domain, 200, 2, random);
    const auto summary = summarize_pattern(survey, pattern);
    for (int bin = 0; bin < kSurveyBins; ++bin) {
      std::vector<double> neighbours(200);  // of species 1
      for_all_pairs(survey.domain, pattern, survey.bins, [&](auto i, auto j, Point, int b) {
        neighbours[i] += b <= bin && pattern.species[j] == 1;
      });
      double pairs = 0, centers = 0;
      for (int i = 0; i < 200; ++i) {
        const double x = pattern.position[0][i], y = pattern.position[1][i];
        const bool clear =
            (survey.domain.wraps(0) || std::min(x, 1.3 - x) >= survey.bins.edge(bin + 1)) &&
            (survey.domain.wraps(1) || std::min(y, 0.9 - y) >= survey.bins.edge(bin + 1));
        if (!clear || pattern.species[i] != 0) continue;
        pairs += neighbours[i] * (neighbours[i] - 1) / 2;
        ++centers;
      }
      EXPECT_DOUBLE_EQ(summary.neighbour_pairs[kSurveyBins + bin], pairs / centers);
    }
  }
}

TEST(PatternSummary, GivesTheVarianceToMeanOfQuadratCounts) {
  // Counts of 3, 0, 0 and 2: borders belong to the quadrat above, the far edge to the last.
  const PointPattern pattern{{{{0, 0.1, 0.2, 0.5, 1}, {0, 0.1, 0.2, 0.5, 1}}}, {0, 0, 0, 0, 0}, 5};
  const auto summary = summarize_pattern({{2, {1, 1}}, 1, {0.1, 1}, 0.5}, pattern);
  ASSERT_EQ(summary.variance_to_mean.size(), 1U);
  EXPECT_DOUBLE_EQ(summary.variance_to_mean[0], 2.25 / 1.25);
}

TEST(PatternSummary, HalvedQuadratsEqualThoseAskedForOneByOne) {
  std::mt19937_64 random(6);
  for (const int dimension : {1, 2, 3}) {
    PatternSurvey survey{{dimension, {2, 1, 1}}, 2, {0.01, 1}};
    const auto pattern = random_pattern(survey.domain, 3000, 2, random, 0.4);
    const auto series = summarize_pattern(survey, pattern);
    const auto scales = series.quadrat_size.size();
    ASSERT_GE(scales, 3U);
    for (std::size_t scale = 0; scale < scales; ++scale) {
      survey.quadrat_side = series.quadrat_size[scale][0];
      EXPECT_DOUBLE_EQ(summarize_pattern(survey, pattern).variance_to_mean[1],
                       series.variance_to_mean[scales + scale]);
    }
  }
}

// The estimate is unbiased. A limit of 4.5 standard errors gives a false alarm once in 1e5.
TEST(PatternSummary, OfScatteredPointsHasTheKOfABall) {
  std::mt19937_64 random(7);
  const auto survey = two_species_survey(3, 7);
  const auto pattern = random_pattern(survey.domain, 200, 2, random);
  constexpr int kPatterns = 400;
  double sum = 0, squares = 0;
  for (int number = 0; number < kPatterns; ++number) {
    const auto summary = summarize_pattern(survey, scattered(survey, pattern, 1, number));
    const double excess = summary.k[kSurveyBins - 1] - ball_volume(3, 0.3);
    sum += excess;
    squares += excess * excess;
  }
  EXPECT_LT(std::abs(sum), 4.5 * std::sqrt(squares - sum * sum / kPatterns));
}

}  // namespace
}  // namespace sward::test
