#include "simulation/rules/distance_sampler.hpp"

#include "model/portable.hpp"

#include <algorithm>

namespace sward::engine {

DistanceSampler::DistanceSampler(const KernelSpec& spec, const Domain& domain)
    : kernel_(spec, domain, KernelUse::displacement), pieces_(slot(1, Bins::bin(0x1p-65)) + 1) {}

double DistanceSampler::invert(std::size_t tail, double mass) const {
  return portable(tail == 0 ? kernel_.radius_within(mass) : kernel_.radius_beyond(mass));
}

double DistanceSampler::slow_distance(std::size_t tail, double mass) const {
  if (kernel_.is_global()) return std::numeric_limits<double>::infinity();
  if (kernel_.spec().shape == KernelShape::ring) return kernel_.spec().length;
  Piece& piece = pieces_[slot(tail, Bins::bin(mass))];
  if (piece.state == Piece::State::untried) {
    piece = Piece::through(
        [&](double fraction) { return invert(tail, Bins::at(Bins::bin(mass), fraction)); });
  }
  return piece.state == Piece::State::fitted ? piece.at(Bins::fraction(mass)) : invert(tail, mass);
}

}  // namespace sward::engine
