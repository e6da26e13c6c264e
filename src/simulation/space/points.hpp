#pragma once

#include <array>
#include <cstdint>
#include <type_traits>

#include "model/domain.hpp"
#include "parallel/decomposition.hpp"
#include "simulation/numerics/column.hpp"

namespace sward::engine {

// An index into one rank's columns.
using Row = std::uint32_t;
inline constexpr Row kNoRow = UINT32_MAX;
inline constexpr std::size_t kRowsPerCacheLine = 64 / sizeof(Row);

// Calls body with the dimension as a compile-time constant.
template <class Body>
void with_dimension(int dimension, Body body) {
  if (dimension == 1) return body(std::integral_constant<int, 1>());
  if (dimension == 2) return body(std::integral_constant<int, 2>());
  return body(std::integral_constant<int, 3>());
}

// Fixed-point coordinates and lengths.
struct Torus {
  explicit Torus(const Domain& domain) : dimension(domain.dimension), side(domain.size) {
    for (int axis = 0; axis < 3; ++axis) {
      unit[axis] = side[axis] * 0x1p-64;
      inverse_side[axis] = 1 / side[axis];
    }
  }

  // The shortest way from one coordinate to another.
  double offset(int axis, std::uint64_t from, std::uint64_t to) const {
    return static_cast<double>(static_cast<std::int64_t>(to - from)) * unit[axis];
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
  std::array<double, 3> unit{};
  std::array<double, 3> inverse_side{};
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
  void set_position(Row row, const Position& to) {
    for (int axis = 0; axis < dimension; ++axis) position[axis][row] = to[axis];
  }
  void resize_points(std::size_t rows) {
    for (int axis = 0; axis < dimension; ++axis) position[axis].resize(rows);
    species.resize(rows);
    stream.resize(rows);
  }

  int dimension;
  std::array<Column<std::uint64_t>, 3> position;
  Column<std::uint16_t> species;
  Column<std::uint64_t> stream;  // addresses its random numbers, and orders it within a cell
};

}  // namespace sward::engine
