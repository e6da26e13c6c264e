#include <gtest/gtest.h>

#include <cmath>
#include <random>

#include "patterns/analysis.hpp"
#include "patterns/rank_test.hpp"

namespace sward::test {
namespace {

TEST(RankTest, OrdersCurvesByTheirMostExtremeRanks) {
  // From the nearer end, the ranks are 1 2, 2 3, 3 1, 2 2 and 1 1.
  const std::vector<std::vector<double>> curves{{1, 2}, {2, 3}, {3, 5}, {4, 4}, {5, 1}};
  const std::array expected{0.4, 1.0, 0.6, 0.8, 0.2};
  for (std::size_t k = 0; k < curves.size(); ++k) {
    std::vector<double> all;
    for (std::size_t i = 0; i < 5; ++i)
      all.insert(all.end(), curves[(k + i) % 5].begin(), curves[(k + i) % 5].end());
    all.insert(all.end(), {NAN, 9});
    EXPECT_EQ(global_rank_p_value(all, 2), expected[k]);
  }
  EXPECT_EQ(global_rank_p_value(std::vector<double>(40, 0.0), 2), 1);
  EXPECT_TRUE(std::isnan(global_rank_p_value(std::vector<double>{NAN, 1, 2}, 1)));
}

// In the unit square: 8 groups of 5, each uniform in a square of this side, on the torus.
PointPattern grouped_points(double side, std::mt19937_64& random) {
  std::uniform_real_distribution<double> unit;
  PointPattern pattern{{}, std::vector<std::uint16_t>(40), 40};
  for (int axis = 0; axis < 2; ++axis) {
    for (int group = 0; group < 8; ++group) {
      const double corner = unit(random);
      for (int k = 0; k < 5; ++k)
        pattern.position[axis].push_back(std::fmod(corner + side * unit(random), 1));
    }
  }
  return pattern;
}

// Among 1,000 patterns, at the 5% level. Without `null_side`, the null model is complete
// randomness.
int rejections(int bins, double side, std::optional<double> null_side = {}) {
  const PatternSurvey survey{{2, {1, 1, 1}, {Edge::absorbing, Edge::absorbing}}, 1, {0.25, bins}};
  std::mt19937_64 random(1);
  NullPatterns null{19};
  if (null_side)
    null.draw = [&](std::uint64_t, std::size_t) { return grouped_points(*null_side, random); };
  int count = 0;
  for (; null.seed <= 1000; ++null.seed) {
    const auto analysis = analyze_pattern({grouped_points(side, random)}, {}, false, survey, null,
                                          Communicator::self());
    count += analysis.p_value.at(0) <= 0.05 ? 1 : 0;
  }
  std::printf("%d of 1000 rejected\n", count);
  return count;
}

TEST(RankTest, RejectsATrueNullInOneOfTwenty) {
  // The count is binomial. Three of them at 3.5 standard deviations fail by chance in 1 of 500.
  const double tolerance = 3.5 * std::sqrt(1000 * 0.05 * 0.95);
  EXPECT_NEAR(rejections(20, 1), 50, tolerance);
  EXPECT_NEAR(rejections(1, 1), 50, tolerance);
  EXPECT_NEAR(rejections(20, 0.2, 0.2), 50, tolerance);
}

TEST(RankTest, RejectsAFalseNull) { EXPECT_GT(rejections(20, 0.2), 900); }

}  // namespace

}  // namespace sward::test
