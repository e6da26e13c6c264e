#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <vector>

#include "model/kernel/kernel.hpp"
#include "simulation/numerics/octave_bins.hpp"
#include "simulation/numerics/polynomial_piece.hpp"

namespace sward::engine {

// The length of a displacement, by inverting its distribution to a relative 1e-9. Both tails are
// followed down to a mass of 2^-64, by polynomial pieces that are fitted when first needed.
class DistanceSampler {
 public:
  DistanceSampler(const KernelSpec& spec, const Domain& domain);

  // Infinite for `global`.
  double distance(std::uint64_t bits) const {
    const std::size_t tail = bits & 1;
    const double mass = (static_cast<double>(static_cast<std::int64_t>(bits >> 1)) + 0.5) * 0x1p-64;
    const Piece& piece = pieces_[slot(tail, Bins::bin(mass))];
    return piece.state == Piece::State::fitted ? piece.at(Bins::fraction(mass))
                                               : slow_distance(tail, mass);
  }

 private:
  using Bins = OctaveBins<3>;
  using Piece = PolynomialPiece;

  static std::size_t slot(std::size_t tail, std::int64_t bin) {
    return 2 * (Bins::bin(0.5) - bin) + tail;
  }

  double slow_distance(std::size_t tail, double mass) const;

  // The kernel in units of `length_`. Cases of a sweep share it, with what has been fitted of it.
  struct Shape;
  static std::shared_ptr<Shape> shape_of(const KernelSpec& spec, const Domain& domain);

  double length_;
  std::shared_ptr<Shape> shape_;
  mutable std::vector<Piece> pieces_;
};

}  // namespace sward::engine
