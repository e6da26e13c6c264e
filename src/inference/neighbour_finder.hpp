#pragma once

#include <span>
#include <vector>

#include "inference/survey.hpp"

namespace sward::inference {

// Finds those of some rows of a map that lie within a fixed reach of any place. Along a periodic
// axis only the nearest image counts.
class NeighbourFinder {
 public:
  struct Neighbour {
    int row;
    double r2;
  };

  NeighbourFinder(const Domain& domain, const Census& census, std::span<const int> rows,
                  double reach);

  // Valid until the next call.
  std::span<const Neighbour> near(const Place& place, int but_row);

 private:
  struct Member {
    Place place;  // halved between walls, so that no difference wraps round
    int row;
  };

  int cell_along(int axis, const Place& place) const;
  Place halved(const Place& place) const;

  Domain domain_;
  double reach_;
  Point unit_{};
  std::array<int, 3> cells_{1, 1, 1};
  std::vector<int> starts_;  // [cell], the first axis fastest
  std::vector<Member> members_;
  std::vector<Neighbour> found_;
};

inline std::size_t count_within(std::span<const NeighbourFinder::Neighbour> neighbours,
                                double radius) {
  std::size_t count = 0;
  for (const auto& one : neighbours) count += one.r2 < radius * radius ? 1 : 0;
  return count;
}

}  // namespace sward::inference
