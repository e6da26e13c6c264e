#include "model/lattice.hpp"

#include <algorithm>
#include <cmath>

namespace sward {

Lattice::Lattice(const Domain& domain, double spacing) : dimension(domain.dimension) {
  const auto fitting = [](double side, double step) {
    return static_cast<std::uint64_t>(std::max(1.0, std::round(side / step)));
  };
  for (int axis = 0; axis < dimension; ++axis) counts[axis] = fitting(domain.size[axis], spacing);
  // Alternate rows are shifted, so only an even number of them wraps.
  if (dimension == 2) counts[1] = 2 * fitting(domain.size[1], spacing * std::sqrt(3.0));
}

Point Lattice::fraction(std::uint64_t site) const {
  const bool shifted = dimension == 2 && site / counts[0] % 2 == 1;
  Point point{};
  for (int axis = 0; axis < dimension; ++axis) {
    const double offset = axis == 0 && shifted ? 0.75 : 0.25;
    point[axis] = (double(site % counts[axis]) + offset) / double(counts[axis]);
    site /= counts[axis];
  }
  return point;
}

}  // namespace sward
