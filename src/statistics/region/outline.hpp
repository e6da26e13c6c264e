#pragma once

#include <algorithm>
#include <vector>

#include "statistics/region/region.hpp"

namespace sward::plane {

inline Place minus(const Place& a, const Place& b) { return {a[0] - b[0], a[1] - b[1]}; }
inline double dot(const Place& a, const Place& b) { return a[0] * b[0] + a[1] * b[1]; }
inline double cross(const Place& a, const Place& b) { return a[0] * b[1] - a[1] * b[0]; }

struct Box {
  Place low{}, high{};

  bool meets(const Box& other) const {
    return low[0] <= other.high[0] && other.low[0] <= high[0] && low[1] <= other.high[1] &&
           other.low[1] <= high[1];
  }
  Place middle() const { return {(low[0] + high[0]) / 2, (low[1] + high[1]) / 2}; }
  Box widened(double by) const {
    return {{low[0] - by, low[1] - by}, {high[0] + by, high[1] + by}};
  }
};

struct Side {
  Place from{}, to{};

  Place along() const { return minus(to, from); }
  Box box() const {
    return {{std::min(from[0], to[0]), std::min(from[1], to[1])},
            {std::max(from[0], to[0]), std::max(from[1], to[1])}};
  }
};

// The sides of some rings, under a tree of boxes that finds those near a place.
class Outline {
 public:
  explicit Outline(const std::vector<Ring>& rings);

  const std::vector<Side>& sides() const { return sides_; }
  const Box& box() const { return boxes_[1]; }
  // How often the rings go round the place, anticlockwise.
  int winding(const Place& place) const;
  // To the nearest side, or `most` if that is less.
  double distance(const Place& place, double most) const;

  // Calls visit(index) for each side whose box meets this one, which `visit` may shrink.
  template <class Visit>
  void for_sides_in(const Box& box, Visit&& visit, std::size_t node = 1) const {
    if (!boxes_[node].meets(box)) return;
    if (node >= first_leaf_) return visit(node - first_leaf_);
    for_sides_in(box, visit, 2 * node);
    for_sides_in(box, visit, 2 * node + 1);
  }

 private:
  std::vector<Side> sides_;
  std::size_t first_leaf_ = 1;
  std::vector<Box> boxes_;  // that of node k covers those of 2 k and 2 k + 1
};

}  // namespace sward::plane
