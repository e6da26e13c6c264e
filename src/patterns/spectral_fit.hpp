#pragma once

#include <array>
#include <cmath>
#include <optional>
#include <vector>

#include "patterns/fit_spectrum.hpp"

// Fits Bolker and Pacala's equilibrium, with `bessel` kernels, to the spectrum of one pattern.
// With density n, birth f, death mu, strength alpha, a = alpha n and kernels m and w:
//   1 / S(q) = 1 - u m(q) + v w(q),   u = f / (mu + a),   v = a / (mu + a),
// and births balance deaths, f = mu + a (1 + cbar / n^2), which leaves three unknowns.
namespace sward {

// Scales are 1 / lambda.
enum FitParameter { kDispersalScale, kCompetitionScale, kBirthOverDeath, kStrengthOverDeath };
inline constexpr std::array kFitParameters{kDispersalScale, kCompetitionScale, kBirthOverDeath,
                                           kStrengthOverDeath};
using FitValues = std::array<double, kFitParameters.size()>;

// An end is absent where values up to the limit of the search fit the pattern.
struct FitInterval {
  std::optional<double> low{}, high{};
};

// A place in the search, and the deviance there.
struct FitVertex {
  std::array<double, 3> at{};
  double value = INFINITY;
};

class SpectrumFit {
 public:
  explicit SpectrumFit(PatternSpectrum spectrum);

  const FitValues& estimate() const { return estimate_; }
  double density() const { return spectrum_.density; }
  // Twice Whittle's negative log-likelihood, counted from that of a perfect fit.
  double deviance() const { return valleys_[0].value; }
  double deviance_of_randomness() const;
  // In mean lifetimes without competition: how long the slowest deviation takes to fall by 1 / e.
  double relaxation_time() const;
  // Whether the pattern is too clustered for the closure, so that the estimates mean nothing.
  bool is_at_closures_limit() const;

  // How far the least deviance rises when one parameter is held at this value.
  double profile(FitParameter parameter, double value) const;
  // From the least to the greatest value whose profile is at most `threshold`.
  FitInterval interval(FitParameter parameter, double threshold) const;

 private:
  // The logarithms of both scales and of f / mu - 1, or in its place of alpha / mu.
  using Place = std::array<double, 3>;
  enum class Rate { birth, strength };

  void find_valleys();
  // A valley's place in the coordinates in which this parameter can be held.
  Place place_for(FitParameter held, Place place) const;
  std::optional<FitValues> balanced(const Place& place, Rate given) const;
  double structure_factor(const FitValues& values, double q) const;
  double deviance_at(const Place& place, Rate given) const;
  std::array<double, 2> limits(FitParameter parameter) const;
  FitVertex least_with(FitParameter held, double coordinate) const;

  PatternSpectrum spectrum_;
  std::array<double, 2> scale_limits_{};
  std::vector<FitVertex> valleys_;  // the deepest first
  FitValues estimate_{};
};

}  // namespace sward
