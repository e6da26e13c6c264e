#include "theory/bolker_pacala.hpp"

#include <gtest/gtest.h>

#include <cmath>
#include <numbers>

#include "theory/not_applicable.hpp"

namespace sward {
namespace {

KernelLogistic with_kernels(int dimension, LogisticRates rates, const KernelSpec& dispersal,
                            const KernelSpec& competition) {
  const Domain domain{dimension};
  return {dimension, rates, Kernel(competition, domain, KernelUse::interaction),
          Kernel(dispersal, domain, KernelUse::displacement)};
}

KernelLogistic by_quadrature(const BesselLogistic& model) {
  const KernelSpec dispersal = model.dispersal_lambda > 0
                                   ? KernelSpec{KernelShape::bessel, 1 / model.dispersal_lambda}
                                   : KernelSpec{KernelShape::global};
  return with_kernels(model.dimension, model.rates, dispersal,
                      {KernelShape::bessel, 1 / model.competition_lambda});
}

TEST(BolkerPacala, GivesThePublishedEquilibria) {
  EXPECT_NEAR(*(BesselLogistic{1, {0.8, 0.4, 0.02}, 5, 5}.equilibria().density), 18.7857, 5e-5);
  EXPECT_NEAR(*(BesselLogistic{1, {0.8, 0.45, 0.02}, 5, 5}.equilibria().density), 15.904260341,
              1e-6);
  const BesselLogistic regular{1, {3.2, 0.4, 0.14}, 5, 10};
  const double n = *regular.equilibria().density;
  EXPECT_NEAR(n, 20.4584, 5e-5);
  EXPECT_NEAR(n * regular.excess(n), -9.379, 5e-4);
  const double lambda = 1.5 * std::numbers::pi;
  EXPECT_NEAR(*(BesselLogistic{2, {0.8, 0.4, 0.02}, lambda, lambda}.equilibria().density),
              18.566115779, 1e-4 * 18.6);
  EXPECT_FALSE((BesselLogistic{2, {0.8, 0.4, 0.02}, 2 * lambda, 2 * lambda}.equilibria().density));
}

TEST(BolkerPacala, ClosedFormsEqualTheQuadratureInEveryForm) {
  int sinusoidal = 0;
  int saddles = 0;
  for (const int dimension : {1, 2, 3}) {
    for (const double dispersal : {0.0, 1.0, 2.0, 3.5}) {
      for (const LogisticRates rates : {LogisticRates{0.8, 0.4, 0.02}, {3.2, 0.4, 0.14}}) {
        const BesselLogistic exact{dimension, rates, dispersal, 2};
        const LogisticEquilibria expected = exact.equilibria();
        const LogisticEquilibria found = by_quadrature(exact).equilibria();
        EXPECT_NEAR(found.density.value(), expected.density.value(), 1e-7);
        EXPECT_NEAR(found.saddle.value_or(0), expected.saddle.value_or(0), 1e-6);
        sinusoidal += exact.modes(*expected.density)[0].rate.imag() != 0 ? 1 : 0;
        saddles += expected.saddle ? 1 : 0;
      }
    }
  }
  EXPECT_GT(sinusoidal, 0);
  EXPECT_GT(saddles, 0);
}

TEST(BolkerPacala, CovarianceInSpaceGivesBackItsMean) {
  for (const int dimension : {1, 2, 3}) {
    const BesselLogistic model{dimension, {3.2, 0.4, 0.14}, 3.5, 2};
    ASSERT_NE(model.modes(20)[0].rate.imag(), 0);
    const Kernel w({KernelShape::bessel, 0.5}, {dimension}, KernelUse::displacement);
    double cbar = 0;
    for (int k = 0; k < 2000; ++k) {
      const double from = 8 * std::pow(k / 2000.0, 3);
      const double to = 8 * std::pow((k + 1) / 2000.0, 3);
      cbar += w.value((from + to) / 2) *
              (model.covariance_within(20, to) - model.covariance_within(20, from));
    }
    EXPECT_NEAR(cbar / (20 * model.excess(20)), 1, 1e-4);
  }
}

TEST(BolkerPacala, LongRangeFormWithGlobalDispersal) {
  const double y = 0.25;
  const auto modes = BesselLogistic{2, {2, 2 * y, 0.1}, 0, 3}.modes(15);
  EXPECT_NEAR(modes.at(0).weight.real(), -(1 - y) / (2 - y), 1e-14);
  EXPECT_NEAR(modes.at(0).rate.real(), 3 * std::sqrt(2 - y), 1e-14);
}

// As n tends to 0 with global dispersal, cbar / n = -(a / mu) * the integral of w^2.
TEST(BolkerPacala, QuadratureFollowsTheRingingOfATophat) {
  for (const int dimension : {1, 2, 3}) {
    const auto model =
        with_kernels(dimension, {2, 1, 1}, {KernelShape::global}, {KernelShape::tophat, 0.3});
    EXPECT_NEAR(model.excess(1e-7) * ball_volume(dimension, 0.3) / -1e-7, 1, 1e-6);
  }
}

TEST(BolkerPacala, SaysWhenTheMeanCovarianceDiverges) {
  const auto model =
      with_kernels(2, {0.8, 0.4, 0.02}, {KernelShape::gaussian, 1}, {KernelShape::half_normal, 1});
  EXPECT_THROW(model.equilibria(), NotApplicable);
}

}  // namespace
}  // namespace sward
