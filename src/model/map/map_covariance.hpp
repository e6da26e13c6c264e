#pragma once

#include <vector>

#include "model/map/map.hpp"

namespace sward {

// The covariance of map `a` at a point and map `b` at that point plus a lag, over all points of
// the periodic domain, and for a random map over realizations too. Give one map twice for its
// autocovariance. A random map is independent of every map of another name.
class MapCovariance {
 public:
  MapCovariance(const MapSpec& a, const MapSpec& b, const Domain& domain);

  // For any lag, also a negative one. Exact: between whole cells the covariance is multilinear.
  double at(const Point& lag) const;

 private:
  Domain domain_;
  MapCells cells_{1, 1, 1};
  std::vector<double> values_;  // at lags of whole cells, [z][y][x]
};

}  // namespace sward
