#include "simulation/plan/distance_sampler.hpp"

#include "model/portable.hpp"

#include <algorithm>

namespace sward::engine {

DistanceSampler::DistanceSampler(const KernelSpec& spec, const Domain& domain)
    : kernel_(spec, domain, KernelUse::displacement), pieces_(slot(1, Bins::bin(0x1p-65)) + 1) {}

double DistanceSampler::invert(std::size_t tail, double mass) const {
  return portable(tail == 0 ? kernel_.radius_within(mass) : kernel_.radius_beyond(mass));
}

DistanceSampler::Piece DistanceSampler::fit(std::size_t tail, std::int64_t bin) const {
  constexpr double kTolerance = 1e-9;
  // Close to the Chebyshev extrema, and exact in binary.
  constexpr std::array<double, kTerms> kNodes{-0.5, -0.4375, -0.25, 0, 0.25, 0.4375, 0.5};
  const auto exact = [&](double t) { return invert(tail, Bins::at(bin, t + 0.5)); };

  // Newton's divided differences, then multiplied out.
  std::array<double, kTerms> newton{};
  std::transform(kNodes.begin(), kNodes.end(), newton.begin(), exact);
  for (int order = 1; order < kTerms; ++order) {
    for (int k = kTerms - 1; k >= order; --k) {
      newton[k] = (newton[k] - newton[k - 1]) / (kNodes[k] - kNodes[k - order]);
    }
  }
  Piece piece;
  for (int k = kTerms - 1; k >= 0; --k) {
    for (int power = kTerms - 1; power > 0; --power) {
      piece.c[power] = piece.c[power - 1] - kNodes[k] * piece.c[power];
    }
    piece.c[0] = newton[k] - kNodes[k] * piece.c[0];
  }

  const auto close = [&](double t) {
    const double wanted = exact(t);
    return std::abs(piece.at(t + 0.5) - wanted) <= kTolerance * wanted;
  };
  piece.state = close(-0.125) && close(0.35) ? Piece::State::fitted : Piece::State::unfit;
  return piece;
}

double DistanceSampler::slow_distance(std::size_t tail, double mass) const {
  if (kernel_.is_global()) return std::numeric_limits<double>::infinity();
  Piece& piece = pieces_[slot(tail, Bins::bin(mass))];
  if (piece.state == Piece::State::untried) piece = fit(tail, Bins::bin(mass));
  return piece.state == Piece::State::fitted ? piece.at(Bins::fraction(mass)) : invert(tail, mass);
}

}  // namespace sward::engine
