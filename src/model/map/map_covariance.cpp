#include "model/map/map_covariance.hpp"

#include <bit>
#include <cmath>
#include <numeric>

#include "model/map/hartley.hpp"
#include "model/map/random_map.hpp"

namespace sward {
namespace {

// The cells on which both maps are constant, or if those are too many, the finer of each axis.
MapCells common_cells(const MapCells& a, const MapCells& b) {
  constexpr double kMostCommonCells = 1 << 24;
  MapCells common{}, finer{};
  double count = 1;
  for (int axis = 0; axis < 3; ++axis) {
    const auto multiple = std::lcm<std::int64_t, std::int64_t>(a[axis], b[axis]);
    count *= double(multiple);
    common[axis] = static_cast<int>(multiple);
    finer[axis] = std::max(a[axis], b[axis]);
  }
  return count <= kMostCommonCells ? common : finer;
}

template <class Visit>
void for_each_map_cell(const MapCells& cells, Visit visit) {
  std::size_t index = 0;
  for (int z = 0; z < cells[2]; ++z) {
    for (int y = 0; y < cells[1]; ++y) {
      for (int x = 0; x < cells[0]; ++x) visit(index++, MapCells{x, y, z});
    }
  }
}

// The Hartley coefficients of a map's departures from its mean.
std::vector<double> map_coefficients(const MapGrid& map, const MapCells& cells) {
  const Domain in_cells{3, {double(cells[0]), double(cells[1]), double(cells[2])}};
  std::vector<double> values(cell_count(cells));
  for_each_map_cell(cells, [&](std::size_t index, const MapCells& cell) {
    const Point centre{cell[0] + 0.5, cell[1] + 0.5, cell[2] + 0.5};
    values[index] = (map.at(centre, in_cells) - map.mean()) / double(values.size());
  });
  HartleyTransform(cells).apply(values.data());
  values[0] = 0;
  return values;
}

// Along one axis the correlation has the coefficients even(a)(k) b(k) - odd(a)(k) b(-k). With
// more axes, each set of them that is mirrored gives one such term.
std::vector<double> correlation_coefficients(const std::vector<double>& a,
                                             const std::vector<double>& b, const MapCells& cells,
                                             int dimension) {
  const unsigned sets = 1U << dimension;
  std::vector<double> product(a.size());
  for_each_map_cell(cells, [&](std::size_t index, const MapCells& k) {
    std::array<std::size_t, 8> mirror{};
    for (unsigned set = 0; set < sets; ++set) {
      for (int axis = 2; axis >= 0; --axis) {
        const bool flip = (set >> axis & 1) != 0 && k[axis] > 0;
        mirror[set] = mirror[set] * cells[axis] + (flip ? cells[axis] - k[axis] : k[axis]);
      }
    }
    for (unsigned odd = 0; odd < sets; ++odd) {
      double part = 0;
      for (unsigned set = 0; set < sets; ++set) {
        part += std::popcount(odd & ~set) % 2 == 0 ? a[mirror[set]] : -a[mirror[set]];
      }
      product[index] += part / sets * b[mirror[odd]];
    }
  });
  return product;
}

}  // namespace

MapCovariance::MapCovariance(const MapSpec& a, const MapSpec& b, const Domain& domain)
    : domain_(domain), values_{0} {
  if (a.random && a.name == b.name) {
    cells_ = a.cells();
    values_.resize(cell_count(cells_));
    random_map_amplitudes(*a.random, domain, values_);
    for (double& amplitude : values_) amplitude *= amplitude;
  } else if (!a.random && !b.random) {
    cells_ = common_cells(a.cells(), b.cells());
    const auto first = map_coefficients(a.grid, cells_);
    const bool same = a.grid.values().data() == b.grid.values().data();
    const auto second = same ? std::vector<double>{} : map_coefficients(b.grid, cells_);
    values_ = correlation_coefficients(first, same ? first : second, cells_, domain.dimension);
  }
  HartleyTransform(cells_).apply(values_.data());
}

double MapCovariance::at(const Point& lag) const {
  MapCells below{};
  Point beyond{};
  for (int axis = 0; axis < domain_.dimension; ++axis) {
    const double turns = lag[axis] / domain_.size[axis];
    const double place = (turns - std::floor(turns)) * cells_[axis];
    below[axis] = static_cast<int>(place);
    beyond[axis] = place - below[axis];
  }
  double sum = 0;
  for (int corner = 0; corner < 1 << domain_.dimension; ++corner) {
    double weight = 1;
    std::size_t index = 0;
    for (int axis = 2; axis >= 0; --axis) {
      const int up = corner >> axis & 1;
      weight *= up == 1 ? beyond[axis] : 1 - beyond[axis];
      index = index * cells_[axis] + (below[axis] + up) % cells_[axis];
    }
    sum += weight * values_[index];
  }
  return sum;
}

}  // namespace sward
