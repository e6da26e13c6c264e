#include "statistics/pair_counts.hpp"

#include <gmock/gmock.h>
#include <hwy/targets.h>

#include <algorithm>

#include "statistics/all_pairs.hpp"

namespace sward::test {
namespace {

using testing::ElementsAre;

std::vector<std::uint64_t> count_one_by_one(const Domain& domain, const PointPattern& pattern,
                                            int species, const RadialBins& bins) {
  std::vector<std::uint64_t> counts(species * species * bins.count);
  for_all_pairs(domain, pattern, bins, [&](auto i, auto j, const Point&, int bin) {
    ++counts[(pattern.species[i] * species + pattern.species[j]) * bins.count + bin];
  });
  return counts;
}

TEST(PairCounts, EqualASumOverAllPairsAndImagesOnEveryVectorTarget) {
  std::mt19937_64 random(1);
  std::uniform_real_distribution<double> unit;
  for (int trial = 0; trial < 150; ++trial) {
    const Domain domain{1 + trial % 3,
                        {0.5 + unit(random), 0.5 + unit(random), 0.5 + unit(random)}};
    const RadialBins bins{0.02 * std::pow(100, unit(random)), 1 + static_cast<int>(random() % 12)};
    auto pattern = random_pattern(domain, random() % 120, 3, random);
    if (trial % 2 == 0) pattern.owned /= 2;
    const auto expected = count_one_by_one(domain, pattern, 3, bins);
    for (const auto target : hwy::SupportedAndGeneratedTargets()) {
      hwy::SetSupportedTargetsForTest(target);
      EXPECT_EQ(count_pairs(domain, pattern, 3, bins), expected)
          << "trial " << trial << " on " << hwy::TargetName(target);
    }
    hwy::SetSupportedTargetsForTest(0);
  }
}

TEST(PairCounts, FindADenseClusterAcrossTheCornerOfAHugeDomain) {
  std::mt19937_64 random(2);
  for (const int dimension : {1, 2, 3}) {
    const Domain domain{dimension, {0x1p20, 0x1p21, 0x1p19}};
    const auto pattern = random_pattern(domain, dimension == 1 ? 2500 : 300, 2, random, 1);
    // On a binary grid, so that wrapping round so large a domain is exact in both counts.
    auto exact = pattern;
    for (auto& axis : exact.position) {
      for (double& x : axis) x = std::floor(x * 0x1p20) * 0x1p-20;
    }
    const RadialBins bins{0.70123, 7};
    EXPECT_EQ(count_pairs(domain, exact, 2, bins), count_one_by_one(domain, exact, 2, bins));
  }
}

TEST(PairCounts, OfPartsAddUpToTheWhole) {
  std::mt19937_64 random(3);
  const Domain domain{2, {3, 2}};
  const RadialBins bins{0.2, 8};
  auto pattern = random_pattern(domain, 3000, 2, random);
  const auto whole = count_pairs(domain, pattern, 2, bins);
  pattern.owned = 1000;
  auto sum = count_pairs(domain, pattern, 2, bins);
  for (auto& axis : pattern.position) std::reverse(axis.begin(), axis.end());
  std::reverse(pattern.species.begin(), pattern.species.end());
  pattern.owned = 2000;
  const auto rest = count_pairs(domain, pattern, 2, bins);
  for (std::size_t i = 0; i < sum.size(); ++i) sum[i] += rest[i];
  EXPECT_EQ(sum, whole);
}

TEST(PairCounts, PutADistanceOnAnEdgeInTheBinAbove) {
  // As doubles, 0.3 - 0.1 is below 0.2 and 0.7 - 0.3 below 0.4, which is r_max.
  const PointPattern pattern{{{{0.1, 0.3, 0.7, 0.7}}}, {0, 0, 0, 0}, 4};
  EXPECT_THAT(count_pairs({1, {10}}, pattern, 1, {0.4, 4}), ElementsAre(2, 0, 2, 0));
}

TEST(PairCounts, NeverPairAPointWithItsOwnImage) {
  const PointPattern alone{{{{0.5}, {0.5}}}, {0}, 1};
  EXPECT_THAT(count_pairs({2, {1, 1}}, alone, 1, {3, 2}), ElementsAre(0, 0));
}

}  // namespace
}  // namespace sward::test
