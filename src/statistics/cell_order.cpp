#include "statistics/cell_order.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <limits>
#include <numeric>

#include "model/errors.hpp"
#include "statistics/distance_bins.hpp"

namespace sward {
namespace {

// Neighbours along x are adjacent in memory, so narrow cells there only trim the candidates.
constexpr double kColumnsPerRange = 8;

// Sorts the keys by their digits, lowest first, and returns where each came from.
std::vector<std::uint32_t> sort_cell_keys(std::vector<std::uint64_t>& keys) {
  std::vector<std::uint32_t> order(keys.size());
  std::iota(order.begin(), order.end(), 0);
  std::uint64_t differing = 0;
  for (const auto key : keys) differing |= key ^ keys[0];
  const int bits = std::bit_width(differing);
  const int widest = std::clamp<int>(std::bit_width(keys.size()), 4, 11);
  const int passes = (bits + widest - 1) / widest;
  if (passes == 0) return order;
  const int digit_bits = (bits + passes - 1) / passes;
  const std::uint64_t mask = (std::uint64_t{1} << digit_bits) - 1;

  std::vector<std::uint64_t> moved_keys(keys.size());
  std::vector<std::uint32_t> moved_order(keys.size()), next;
  for (int shift = 0; shift < bits; shift += digit_bits) {
    next.assign(mask + 1, 0);
    for (const auto key : keys) ++next[key >> shift & mask];
    std::exclusive_scan(next.begin(), next.end(), next.begin(), std::uint32_t{0});
    for (std::size_t i = 0; i < keys.size(); ++i) {
      const auto slot = next[keys[i] >> shift & mask]++;
      moved_keys[slot] = keys[i];
      moved_order[slot] = order[i];
    }
    keys.swap(moved_keys);
    order.swap(moved_order);
  }
  return order;
}

template <class T>
std::vector<T> in_order(const std::vector<T>& values, const std::vector<std::uint32_t>& order) {
  std::vector<T> result(order.size() + kVectorPadding);
  for (std::size_t i = 0; i < order.size(); ++i) result[i] = values[order[i]];
  return result;
}

}  // namespace

CellOrder::CellOrder(const Domain& domain, const PointPattern& pattern, double range) {
  const std::size_t count = pattern.species.size();
  if (count >= std::numeric_limits<std::uint32_t>::max()) {
    throw RunError("pairs cannot be counted among over 2^32 points on one rank: use more ranks");
  }
  // A key fits 63 bits, and rounding moves a point by less than 1e-6 of a cell.
  const double most_cells = domain.dimension == 3 ? 0x1p20 : 0x1p30;
  std::vector<std::uint64_t> keys(count);
  int column_bits = 0;
  for (int axis = domain.dimension - 1; axis >= 0; --axis) {
    const double ranges = domain.size[axis] / range;
    const double wanted = (axis == 0 ? kColumnsPerRange : 1) * ranges * (1 - 1e-5);
    cells[axis] = static_cast<std::int64_t>(std::clamp(wanted, 1.0, most_cells));
    reach[axis] = static_cast<std::int64_t>(std::ceil(cells[axis] / ranges + 1e-6));
    column_bits = std::bit_width(static_cast<std::uint64_t>(cells[0] - 1));
    const std::uint64_t radix = axis == 0 ? std::uint64_t{1} << column_bits : cells[axis];
    const double per_length = cells[axis] / domain.size[axis];
    const std::int64_t last = cells[axis] - 1;
    for (std::size_t i = 0; i < count; ++i) {
      const auto cell = static_cast<std::int64_t>(pattern.position[axis][i] * per_length);
      keys[i] = keys[i] * radix + std::clamp<std::int64_t>(cell, 0, last);
    }
  }
  original = sort_cell_keys(keys);

  column.resize(count + kVectorPadding);
  for (std::uint32_t i = 0; i < count; ++i) {
    const auto number = static_cast<std::int64_t>(keys[i] >> column_bits);
    column[i] = static_cast<std::int32_t>(keys[i] - (keys[i] >> column_bits << column_bits));
    if (rows.empty() || rows.back().number != number) rows.push_back({number, i});
    rows.back().end = i + 1;
  }
  keys = std::vector<std::uint64_t>();
  for (int axis = 0; axis < domain.dimension; ++axis) {
    position[axis] = in_order(pattern.position[axis], original);
  }
  species = in_order(pattern.species, original);
}

const CellOrder::Row* CellOrder::find_row(std::int64_t number) const {
  const auto below = [](const Row& row, std::int64_t wanted) { return row.number < wanted; };
  const auto found = std::lower_bound(rows.begin(), rows.end(), number, below);
  return found != rows.end() && found->number == number ? &*found : nullptr;
}

}  // namespace sward
