#pragma once

#include <array>
#include <cmath>

#include "simulation/space/points.hpp"

namespace sward::engine {

// Calls visit(squared distance) for every periodic image of a shortest offset within `radius`.
// An infinite radius stands for a `global` kernel, which counts each individual once.
class Images {
 public:
  Images(const Torus& torus, double radius) : side_(torus.side), radius2_(radius * radius) {
    for (int axis = 0; axis < torus.dimension && std::isfinite(radius); ++axis) {
      if (torus.walled[axis] == 0)
        each_way_[axis] = static_cast<int>(std::ceil(radius / side_[axis] - 0.5));
    }
  }

  // Whether only the nearest image can be in range.
  bool single() const { return count() == 1; }
  double count() const {
    return (2.0 * each_way_[0] + 1) * (2.0 * each_way_[1] + 1) * (2.0 * each_way_[2] + 1);
  }

  template <class Visit>
  void for_each(const Point& offset, Visit visit) const {
    for_each_offset(offset, [&](double r2, const Point&) { visit(r2); });
  }
  // The same with the offset to each as well.
  template <class Visit>
  void for_each_offset(const Point& offset, Visit visit) const {
    enumerate([&](int axis, int turns) { return offset[axis] + turns * side_[axis]; }, visit);
  }

  // The same with distances that no image falls below, if the shortest offset is at least `least`.
  template <class Visit>
  void for_each_at_least(const Point& least, Visit visit) const {
    enumerate(
        [&](int axis, int turns) {
          return turns >= 0 ? least[axis] + turns * side_[axis] : (-turns - 0.5) * side_[axis];
        },
        [&](double r2, const Point&) { visit(r2); });
  }

 private:
  template <class Length, class Visit>
  void enumerate(Length length, Visit visit) const {
    const auto square = [&](int axis, int turns) {
      return length(axis, turns) * length(axis, turns);
    };
    for (int z = -each_way_[2]; z <= each_way_[2]; ++z) {
      for (int y = -each_way_[1]; square(2, z) < radius2_ && y <= each_way_[1]; ++y) {
        const double across = square(2, z) + square(1, y);
        for (int x = -each_way_[0]; across < radius2_ && x <= each_way_[0]; ++x) {
          if (across + square(0, x) < radius2_)
            visit(across + square(0, x), Point{length(0, x), length(1, y), length(2, z)});
        }
      }
    }
  }

  std::array<double, 3> side_;
  double radius2_;
  std::array<int, 3> each_way_{};
};

inline Point offset_between(const Torus& torus, const Position& from, const Position& to) {
  Point offset{};
  for (int axis = 0; axis < torus.dimension; ++axis)
    offset[axis] = torus.offset(axis, from[axis], to[axis]);
  return offset;
}

inline double squared_length(const Point& offset) {
  return offset[0] * offset[0] + offset[1] * offset[1] + offset[2] * offset[2];
}

// To the nearest image.
template <int D>
double squared_distance(const Torus& torus, const Position& from, const Points& points, Row row) {
  double sum = 0;
#pragma GCC unroll 3
  for (int axis = 0; axis < D; ++axis) {
    const double length = torus.offset(axis, from[axis], points.position[axis][row]);
    sum = axis == 0 ? length * length : sum + length * length;
  }
  return sum;
}

}  // namespace sward::engine
