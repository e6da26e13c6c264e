#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "model/domain.hpp"

namespace sward {

using MapCells = std::array<int, 3>;               // along each axis; 1 beyond the dimension
using MapPosition = std::array<std::uint64_t, 3>;  // in units of side / 2^64

inline std::size_t cell_count(const MapCells& cells) {
  return std::size_t{1} * cells[0] * cells[1] * cells[2];
}

struct MapRange {
  double least = 0;
  double greatest = 0;
};

// Values on equal cells that cover the domain, constant within each. Immutable and cheap to copy.
class MapGrid {
 public:
  // A single cell of value 0.
  MapGrid() : MapGrid(MapCells{1, 1, 1}, std::vector<double>{0}) {}
  // The values are in the order of values().
  MapGrid(const MapCells& cells, std::vector<double> values);

  // For memory that ranks share: storage_size() numbers that start with the values, and whose
  // rest summarize() has filled in.
  MapGrid(const MapCells& cells, std::shared_ptr<const double> storage);
  static std::size_t storage_size(const MapCells& cells);
  static void summarize(const MapCells& cells, double* storage);

  const MapCells& cells() const { return cells_; }
  // [z][y][x], each from its low end.
  std::span<const double> values() const { return {storage_.get(), cell_count(cells_)}; }
  std::span<const double> storage() const { return {storage_.get(), storage_size(cells_)}; }

  // Axes beyond the dimension may hold anything.
  double at(std::uint64_t x, std::uint64_t y = 0, std::uint64_t z = 0) const {
    return storage_.get()[(cell(2, z) * cells_[1] + cell(1, y)) * cells_[0] + cell(0, x)];
  }
  double at(const MapPosition& position) const { return at(position[0], position[1], position[2]); }
  // A point outside the domain gets the nearest cell's value.
  double at(const Point& point, const Domain& domain) const {
    return at(position_of(point[0], domain.size[0]), position_of(point[1], domain.size[1]),
              position_of(point[2], domain.size[2]));
  }

  MapRange range() const;
  // Holds every value in the box from `first` to `last`, both included, and may be a little wider.
  // Along an axis where first > last the box wraps round. Exact up to 16 cells along each axis,
  // and no dearer for more.
  MapRange range(const MapPosition& first, const MapPosition& last) const;
  double mean() const;

 private:
  // A point on a border, such as a stem mapped to the metre, belongs to the cell above it even if
  // rounding has left it this far below.
  static constexpr std::uint64_t kRounding = 1 << 14;

  std::size_t cell(int axis, std::uint64_t position) const {
    const std::uint64_t lifted = std::min(position, ~kRounding) + kRounding;
    return static_cast<std::size_t>((__uint128_t{lifted} * std::uint32_t(cells_[axis])) >> 64);
  }
  static std::uint64_t position_of(double x, double side) {
    return x > 0 ? static_cast<std::uint64_t>(std::min(x / side, 1 - 0x1p-53) * 0x1p64) : 0;
  }

  MapCells cells_;
  std::shared_ptr<const double> storage_;
};

}  // namespace sward
