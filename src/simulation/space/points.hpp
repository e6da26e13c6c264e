#pragma once

#include <array>
#include <cmath>
#include <cstdint>
#include <type_traits>

#include "model/columns.hpp"
#include "parallel/decomposition.hpp"
#include "simulation/numerics/column.hpp"

namespace sward::engine {

// An index into one rank's columns.
using Row = std::uint32_t;
inline constexpr Row kNoRow = UINT32_MAX;
inline constexpr std::size_t kRowsPerCacheLine = 64 / sizeof(Row);

struct RowRange {
  Row first;
  Row end;
};

// Calls body with the dimension as a compile-time constant.
template <class Body>
void with_dimension(int dimension, Body body) {
  if (dimension == 1) return body(std::integral_constant<int, 1>());
  if (dimension == 2) return body(std::integral_constant<int, 2>());
  return body(std::integral_constant<int, 3>());
}

// With the same bits on any processor.
inline double side_of_cube(int dimension, double volume) {
  return dimension == 1   ? volume
         : dimension == 2 ? std::sqrt(volume)
                          : double(std::cbrt(1.0L * volume));
}

// Fixed-point coordinates and lengths. Coordinates wrap, also along an axis with walls, where no
// way leads round.
struct Torus {
  explicit Torus(const Domain& domain)
      : dimension(domain.dimension), side(domain.size), has_walls(domain.has_walls()) {
    for (int axis = 0; axis < 3; ++axis) {
      rulers[axis] = Ruler(side[axis]);
      unit[axis] = side[axis] * 0x1p-64;
      inverse_side[axis] = 1 / side[axis];
      walled[axis] = domain.wraps(axis) ? 0 : 1;
      offset_unit[axis] = unit[axis] * (1 + walled[axis]);
      inverse_period[axis] = domain.wraps(axis) ? inverse_side[axis] : 0;
    }
  }

  // The shortest way from one coordinate to another, in offset units. Halved coordinates cannot
  // wrap, so walls need no branch.
  std::uint64_t steps(int axis, std::uint64_t from, std::uint64_t to) const {
    return (to >> walled[axis]) - (from >> walled[axis]);
  }
  double offset(int axis, std::uint64_t from, std::uint64_t to) const {
    return static_cast<double>(static_cast<std::int64_t>(steps(axis, from, to))) *
           offset_unit[axis];
  }
  // Moves a coordinate between walls, folding it back as often as needed. Says whether it met one.
  bool move_between_walls(int axis, double length, std::uint64_t& x) const {
    const double turns = length * inverse_side[axis], whole = nearest(turns);
    const __int128_t moved =
        x + 2 * __int128_t{static_cast<std::int64_t>((turns - whole) * 0x1p63)};
    const std::int64_t crossings =
        static_cast<std::int64_t>(whole) + static_cast<std::int64_t>(moved >> 64);
    x = static_cast<std::uint64_t>(moved) ^ -static_cast<std::uint64_t>(crossings & 1);
    return crossings != 0;
  }
  // What to add to a coordinate to move it by `length`.
  std::uint64_t step(int axis, double length) const {
    const double turns = length * inverse_side[axis];
    return static_cast<std::uint64_t>(
               static_cast<std::int64_t>((turns - nearest(turns)) * 0x1p63)) *
           2;
  }
  // The nearest whole number, below 2^51.
  static double nearest(double x) { return (x + 0x1.8p52) - 0x1.8p52; }

  int dimension;
  std::array<double, 3> side;
  bool has_walls;
  std::array<int, 3> walled{};  // 1 or 0
  std::array<Ruler, 3> rulers;
  std::array<double, 3> unit{}, offset_unit{};
  std::array<double, 3> inverse_side{}, inverse_period{};  // the second is 0 between walls
};

// What is needed to sort individuals into cells, as columns.
struct Points {
  explicit Points(int axes) : dimension(axes) {}

  Row size() const { return static_cast<Row>(stream.size()); }
  Position position_of(Row row) const {
    Position result{};
    for (int axis = 0; axis < dimension; ++axis) result[axis] = position[axis][row];
    return result;
  }
  bool lies_in(const Box& box, Row row) const {
    bool inside = true;
    for (int axis = 0; axis < dimension; ++axis) inside &= box[axis].contains(position[axis][row]);
    return inside;
  }
  void set_position(Row row, const Position& to) {
    for (int axis = 0; axis < dimension; ++axis) position[axis][row] = to[axis];
  }
  int dimension;
  std::array<Column<std::uint64_t>, 3> position;
  Column<std::uint16_t> species;
  Column<std::uint64_t> stream;  // addresses its random numbers, and orders it within a cell
};

}  // namespace sward::engine
