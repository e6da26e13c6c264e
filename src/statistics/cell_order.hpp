#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "model/domain.hpp"
#include "statistics/pair_counts.hpp"

namespace sward {

// A pattern sorted into cells, x fastest. Only rows of cells that hold a point are stored, so an
// empty part of the domain costs nothing.
struct CellOrder {
  struct Row {
    std::int64_t number = 0;  // y + cells[1] * z
    std::uint32_t begin = 0;
    std::uint32_t end = 0;
  };

  CellOrder(const Domain& domain, const PointPattern& pattern, double range);

  // Null if it is empty.
  const Row* find_row(std::int64_t number) const;

  std::array<std::int64_t, 3> cells{1, 1, 1};
  std::array<std::int64_t, 3> reach{};  // points within range are at most this many cells apart
  std::vector<Row> rows;

  // For each point, in the new order. Positions and columns are padded for vector loads.
  std::array<std::vector<double>, 3> position;
  std::vector<std::int32_t> column;
  std::vector<std::uint16_t> species;
  std::vector<std::uint32_t> original;  // its index in the pattern
};

}  // namespace sward
