#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>

namespace sward::engine {

// Stands in for a dear function on one bin, to a relative 1e-9 if it fits at all.
struct PolynomialPiece {
  static constexpr int kTerms = 7;
  static constexpr double kTolerance = 1e-9;
  enum class State : std::uint8_t { untried, fitted, unfit };

  // `exact` takes how far into the bin, from 0 to 1.
  template <class Exact>
  static PolynomialPiece through(const Exact& exact) {
    // Close to the Chebyshev extrema, and exact in binary.
    constexpr std::array<double, kTerms> kNodes{-0.5, -0.4375, -0.25, 0, 0.25, 0.4375, 0.5};

    // Newton's divided differences, then multiplied out.
    std::array<double, kTerms> newton{};
    std::ranges::transform(kNodes, newton.begin(), [&](double t) { return exact(t + 0.5); });
    for (int order = 1; order < kTerms; ++order) {
      for (int k = kTerms - 1; k >= order; --k) {
        newton[k] = (newton[k] - newton[k - 1]) / (kNodes[k] - kNodes[k - order]);
      }
    }
    PolynomialPiece piece;
    for (int k = kTerms - 1; k >= 0; --k) {
      for (int power = kTerms - 1; power > 0; --power) {
        piece.c[power] = piece.c[power - 1] - kNodes[k] * piece.c[power];
      }
      piece.c[0] = newton[k] - kNodes[k] * piece.c[0];
    }
    const auto close = [&](double t) {
      const double wanted = exact(t + 0.5);
      return std::abs(piece.at(t + 0.5) - wanted) <= kTolerance * wanted;
    };
    piece.state = close(-0.125) && close(0.35) ? State::fitted : State::unfit;
    return piece;
  }

  double at(double fraction) const {
    const double t = fraction - 0.5, t2 = t * t;
    return (c[0] + t * c[1]) + t2 * ((c[2] + t * c[3]) + t2 * ((c[4] + t * c[5]) + t2 * c[6]));
  }

  std::array<double, kTerms> c{};
  State state = State::untried;
};

}  // namespace sward::engine
