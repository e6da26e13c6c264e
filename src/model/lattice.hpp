#pragma once

#include <array>
#include <cstdint>

#include "model/domain.hpp"

namespace sward {

// The periodic lattice nearest to a spacing: a row in 1D, triangular in 2D, cubic in 3D.
struct Lattice {
  Lattice(const Domain& domain, double spacing);

  std::uint64_t size() const { return counts[0] * counts[1] * counts[2]; }
  // The position of a site, as a fraction of each side.
  Point fraction(std::uint64_t site) const;

  int dimension;
  std::array<std::uint64_t, 3> counts{1, 1, 1};
};

}  // namespace sward
