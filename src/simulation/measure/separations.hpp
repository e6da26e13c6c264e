#pragma once

#include "simulation/space/images.hpp"

namespace sward::engine {

// How two individuals lie to each other: through every image within a radius, but through no wall.
class Separations {
 public:
  Separations(const Domain& domain, double radius)
      : domain_(domain), torus_(domain), images_(without_images(domain), radius) {}

  // Whether the shortest way round the torus is all that counts.
  bool is_nearest_image() const { return images_.single() && !domain_.has_walls(); }

  Point offset(const Position& from, const Position& to) const {
    Point offset = offset_between(torus_, from, to);
    for (int axis = 0; axis < domain_.dimension; ++axis) {
      if (domain_.wraps(axis)) continue;
      const std::uint64_t a = from[axis], b = to[axis];
      offset[axis] = (a < b ? double(b - a) : -double(a - b)) * torus_.unit[axis];
    }
    return offset;
  }
  // Calls visit(squared distance).
  template <class Visit>
  void for_each(const Point& offset, Visit visit) const {
    images_.for_each(offset, visit);
  }
  // The translation correction: the domain's volume over that in which such a pair fits.
  double pair_weight(const Point& offset) const {
    double share = 1;
    for (int axis = 0; axis < domain_.dimension; ++axis) {
      if (!domain_.wraps(axis)) share *= 1 - std::abs(offset[axis]) / domain_.size[axis];
    }
    return 1 / std::max(share, 0x1p-40);
  }

 private:
  static Torus without_images(Domain domain) {
    for (int axis = 0; axis < domain.dimension; ++axis) {
      if (!domain.wraps(axis)) domain.size[axis] = 1e100;
    }
    return Torus(domain);
  }

  Domain domain_;
  Torus torus_;
  Images images_;
};

}  // namespace sward::engine
