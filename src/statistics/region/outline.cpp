#include "statistics/region/outline.hpp"

#include <bit>
#include <cmath>

namespace sward::plane {

Outline::Outline(const std::vector<Ring>& rings) {
  for (const auto& ring : rings) {
    for (std::size_t i = 0; i < ring.size(); ++i) {
      const Side side{ring[i], ring[(i + 1) % ring.size()]};
      if (side.from != side.to) sides_.push_back(side);
    }
  }
  first_leaf_ = std::bit_ceil(sides_.size());
  boxes_.assign(2 * first_leaf_, {{HUGE_VAL, HUGE_VAL}, {-HUGE_VAL, -HUGE_VAL}});
  for (std::size_t i = 0; i < sides_.size(); ++i) boxes_[first_leaf_ + i] = sides_[i].box();
  for (auto node = first_leaf_ - 1; node > 0; --node) {
    const auto &a = boxes_[2 * node], &b = boxes_[2 * node + 1];
    boxes_[node] = {{std::min(a.low[0], b.low[0]), std::min(a.low[1], b.low[1])},
                    {std::max(a.high[0], b.high[0]), std::max(a.high[1], b.high[1])}};
  }
}

// Counts the sides that cross a ray to the right: upwards 1, downwards -1.
int Outline::winding(const Place& place) const {
  int turns = 0;
  for_sides_in({place, {box().high[0], place[1]}}, [&](std::size_t i) {
    const auto& side = sides_[i];
    const int upwards = (side.from[1] <= place[1]) - (side.to[1] <= place[1]);
    if (upwards * cross(side.along(), minus(place, side.from)) > 0) turns += upwards;
  });
  return turns;
}

double Outline::distance(const Place& place, double most) const {
  auto near = Box{place, place}.widened(most);
  for_sides_in(near, [&](std::size_t i) {
    const auto along = sides_[i].along(), offset = minus(place, sides_[i].from);
    const double share = std::clamp(dot(offset, along) / dot(along, along), 0.0, 1.0);
    const Place gap{offset[0] - share * along[0], offset[1] - share * along[1]};
    if (dot(gap, gap) >= most * most) return;
    most = std::sqrt(dot(gap, gap));
    near = Box{place, place}.widened(most);
  });
  return most;
}

}  // namespace sward::plane
