#include "theory/brownian_bugs.hpp"

#include <gtest/gtest.h>

#include <cmath>
#include <numbers>

#include "theory/master_equation.hpp"
#include "theory/not_applicable.hpp"

namespace sward {
namespace {

Model competing_bugs(const Domain& domain, const KernelSpec& kernel, double strength) {
  Model model;
  model.domain = domain;
  model.species = {{.birth = 1,
                    .diffusion = 0.01,
                    .initial = {.kind = InitialPattern::Kind::count, .count = 30}}};
  model.interactions = {{.strength = strength, .kernel = kernel}};
  return model;
}

TEST(MasterEquation, SettlesAtTheTruncatedPoissonDistribution) {
  const MasterEquation chain(competing_bugs({2, {2, 1.5, 1}}, {KernelShape::global}, 1));
  const RestingSizes rest = chain.at_rest();
  const SizeDistribution late = chain.advanced(chain.initial(), 60);
  for (int n = 1; n < 20; ++n) {
    const double expected = std::pow(3, n) / std::tgamma(n + 1) / std::expm1(3);
    EXPECT_NEAR(rest.sizes.at(n), expected, 1e-14);
    EXPECT_NEAR(late.at(n), expected, 1e-11);
  }
  EXPECT_TRUE(std::isinf(rest.mean_time_to_extinction));
}

TEST(MasterEquation, SurvivorsTendToTheRestingDistribution) {
  Model model = competing_bugs({2}, {KernelShape::global}, 0.08);
  model.species[0].death = 0.4;
  const MasterEquation chain(model);
  const RestingSizes rest = chain.at_rest();
  const SizeDistribution late = chain.advanced(chain.initial(), 80);
  const double surviving = 1 - late.at(0);
  EXPECT_NEAR(late.mean() / surviving, rest.sizes.mean(), 1e-7);
  EXPECT_NEAR((1 - chain.advanced(late, 10).at(0)) / surviving,
              std::exp(-10 / rest.mean_time_to_extinction), 1e-8);
}

TEST(MasterEquation, WithoutCompetitionItHasTheMomentsOfFreeBugs) {
  Model model = competing_bugs({1, {3, 1, 1}}, {KernelShape::global}, 0);
  model.species[0].death = 0.7;
  for (const auto kind : {InitialPattern::Kind::count, InitialPattern::Kind::poisson}) {
    model.species[0].initial = {.kind = kind, .density = 4, .count = 9};
    const MasterEquation chain(model);
    const SizeDistribution sizes = chain.advanced(chain.initial(), 2);
    const FreeBugs bugs(model);
    EXPECT_NEAR(sizes.mean(), 3 * bugs.density(2), 1e-9);
    EXPECT_NEAR(sizes.variance(), bugs.count_variance(2), 1e-8);
    // On a line one bin can hold all pairs.
    const double pairs = sizes.variance() + sizes.mean() * (sizes.mean() - 1);
    EXPECT_NEAR(bugs.pair_density(2, {1.5, 1})[0] * 9, pairs, 1e-7);
  }
  EXPECT_THROW(MasterEquation(model).at_rest(), NotApplicable);
}

// Wrapped on a ring of length 2, L(1 / l) is cosh((1 - r) / l) / (2 l sinh(1 / l)).
TEST(BrownianBugs, PairDensityOnARingIsAHyperbolicCosine) {
  for (const double diffusion : {1e-3, 0.05, 5.0}) {
    Model model = competing_bugs({1, {2, 1, 1}}, {KernelShape::global}, 0.5);
    model.species[0].diffusion = diffusion;
    const double l = std::sqrt(diffusion / 0.25);
    const auto pairs = GlobalCompetitionPairs(model).pair_density({1, 4});
    for (int bin = 0; bin < 4; ++bin) {
      const double mass =
          (std::sinh((1 - bin / 4.0) / l) - std::sinh((0.75 - bin / 4.0) / l)) / std::sinh(1 / l);
      EXPECT_NEAR(pairs[bin], 8 / -std::expm1(-4) * mass / 0.5, 1e-8);
    }
  }
}

TEST(BrownianBugs, FamiliesThatNeverMoveFillTheFirstBin) {
  Model model = competing_bugs({3}, {KernelShape::global}, 0.05);
  model.species[0].diffusion = 0;
  const auto pairs = GlobalCompetitionPairs(model).pair_density({0.2, 2});
  EXPECT_NEAR(pairs[0] * ball_volume(3, 0.1), 400, 1e-5);
  EXPECT_EQ(pairs[1], 0);
}

TEST(BrownianBugs, PackingBeatsTheMeanFieldUpToAnExponentOf263) {
  for (const double m : {0.0, 1.0, 2.63}) {
    const OptimalPacking packing(competing_bugs({2}, {KernelShape::polynomial, 0.1, m}, 1e-4));
    EXPECT_NEAR(packing.over_mean_field, 2 * std::numbers::pi / (std::sqrt(3) * (m + 1)), 1e-12);
  }
  const OptimalPacking small(competing_bugs({1}, {KernelShape::tophat, 0.1}, 0.2));
  EXPECT_NEAR(small.over_mean_field, 2 / -std::expm1(-1), 1e-12);
  EXPECT_THROW(OptimalPacking(competing_bugs({2}, {KernelShape::gaussian, 0.1}, 1)), NotApplicable);
}

}  // namespace
}  // namespace sward
