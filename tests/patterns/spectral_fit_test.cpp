#include "patterns/spectral_fit.hpp"

#include <gtest/gtest.h>

#include <complex>
#include <numbers>

#include "statistics/all_pairs.hpp"
#include "theory/bolker_pacala.hpp"

namespace sward::test {
namespace {

// The sum of the periodogram over all wavevectors up to `highest`, q and -q counted once.
double direct_power(const Domain& domain, const PointPattern& pattern, double highest) {
  Point step{};
  std::array<int, 3> most{};
  for (int axis = 0; axis < domain.dimension; ++axis) {
    step[axis] = 2 * std::numbers::pi / domain.size[axis];
    most[axis] = static_cast<int>(highest / step[axis]);
  }
  const auto power = [&](const Point& q) {
    std::complex<double> sum = 0;
    for (std::size_t i = 0; i < pattern.owned; ++i) {
      double phase = 0;
      for (int axis = 0; axis < domain.dimension; ++axis)
        phase += q[axis] * pattern.position[axis][i];
      sum += std::polar(1.0, phase);
    }
    return std::norm(sum) / pattern.owned;
  };
  double total = 0;
  for (int x = -most[0]; x <= most[0]; ++x) {
    for (int y = -most[1]; y <= most[1]; ++y) {
      for (int z = -most[2]; z <= most[2]; ++z) {
        const Point q{x * step[0], y * step[1], z * step[2]};
        const double length = std::hypot(q[0], q[1], q[2]);
        if (length > 0 && length <= highest) total += power(q) / 2;
      }
    }
  }
  return total;
}

TEST(FitSpectrum, EqualsTheDirectSumOverPoints) {
  std::mt19937_64 random(1);
  for (const int dimension : {1, 2, 3}) {
    const Domain domain{dimension, {1.3, 0.9, 1.1}};
    const auto pattern = random_pattern(domain, 150, 1, random, 0.3);
    const auto spectrum = measure_spectrum(domain, {&pattern, 1});
    double total = 0;
    for (const auto& shell : spectrum.shells) total += shell.modes * shell.power;
    // One mode is off by at most about 2 * 3^-4, and the errors of many have either sign.
    EXPECT_NEAR(total / direct_power(domain, pattern, spectrum.highest_wavenumber), 1, 2e-3);
  }
}

// The spectrum of the closure's equilibrium, by the quadrature for any kernels.
PatternSpectrum exact_spectrum(int dimension, const FitValues& truth, double modes) {
  const Domain domain{dimension, {100, 100, 100}};
  const auto bessel = [&](double scale, KernelUse use) {
    return Kernel({KernelShape::bessel, scale}, domain, use);
  };
  const KernelLogistic model{dimension,
                             {truth[kBirthOverDeath], 1, truth[kStrengthOverDeath]},
                             bessel(truth[kCompetitionScale], KernelUse::interaction),
                             bessel(truth[kDispersalScale], KernelUse::displacement)};
  PatternSpectrum spectrum{domain, *model.equilibria().density, 50};
  for (int i = 0; i < 40; ++i) {
    const double q = 50 * std::pow(0.85, i);
    spectrum.shells.push_back({q, 1 + model.spectrum(spectrum.density, q), modes});
  }
  return spectrum;
}

TEST(Fit, RecoversTheParametersOfAnExactSpectrum) {
  for (const int dimension : {1, 2, 3}) {
    for (const FitValues truth : {FitValues{0.2, 0.7, 2, 0.05}, FitValues{0.8, 0.3, 5, 0.1}}) {
      const SpectrumFit fit(exact_spectrum(dimension, truth, 1e4));
      for (const auto parameter : kFitParameters) {
        EXPECT_NEAR(fit.estimate()[parameter] / truth[parameter], 1, 1e-3) << dimension;
      }
    }
  }
}

// The wider the window, the coarser the first scan, which then lands in a false valley.
TEST(Fit, FindsTheDeepestValleyInAVastWindow) {
  for (const double competition : {0.05, 0.12, 0.3, 0.5, 1.5}) {
    auto spectrum = exact_spectrum(1, {0.2, competition, 2, 0.025}, 1e4);
    for (const double side : {1e3, 4e3, 2e4, 1e5}) {
      spectrum.domain.size[0] = side;
      EXPECT_LT(SpectrumFit(spectrum).deviance(), 0.01) << competition << " in " << side;
    }
  }
}

TEST(Fit, IntervalsEndWhereTheProfileMeetsTheThreshold) {
  const FitValues truth{0.2, 0.7, 2, 0.05};
  const SpectrumFit fit(exact_spectrum(2, truth, 300));
  for (const auto parameter : kFitParameters) {
    const auto interval = fit.interval(parameter, 4);
    ASSERT_TRUE(interval.low && interval.high);
    EXPECT_LT(*interval.low, truth[parameter]);
    EXPECT_GT(*interval.high, truth[parameter]);
    EXPECT_NEAR(fit.profile(parameter, *interval.low), 4, 0.1);
    EXPECT_NEAR(fit.profile(parameter, *interval.high), 4, 0.1);
  }
}

TEST(Fit, LeavesOpenWhatTooLittleDataCannotDetermine) {
  const SpectrumFit fit(exact_spectrum(2, {0.2, 0.7, 2, 0.05}, 0.1));
  EXPECT_FALSE(fit.interval(kCompetitionScale, 4).high);
  EXPECT_FALSE(fit.interval(kBirthOverDeath, 4).high);
}

TEST(Spectrum, OfCopiesHasTheSamePowerInMoreModes) {
  const Domain line{1, {10}};
  const PointPattern plot{{{{0.3, 0.4, 2.5, 6.1, 6.3, 9.9}}}, std::vector<std::uint16_t>(6)};
  const auto one = measure_spectrum(line, {&plot, 1});
  const auto two = measure_spectrum(line, std::vector{plot, plot});
  EXPECT_EQ(two.density, one.density);
  ASSERT_EQ(two.shells.size(), one.shells.size());
  for (std::size_t i = 0; i < one.shells.size(); ++i) {
    EXPECT_DOUBLE_EQ(two.shells[i].power, one.shells[i].power);
    EXPECT_EQ(two.shells[i].modes, 2 * one.shells[i].modes);
  }
}

}  // namespace
}  // namespace sward::test
