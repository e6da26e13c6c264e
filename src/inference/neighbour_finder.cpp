#include "inference/neighbour_finder.hpp"

#include <algorithm>
#include <numeric>

namespace sward::inference {
namespace {

constexpr int kCellsInReach = 2;

}  // namespace

NeighbourFinder::NeighbourFinder(const Domain& domain, const Census& census,
                                 std::span<const int> rows, double reach)
    : domain_(domain), reach_(reach), members_(rows.size()), found_(rows.size() + 1) {
  const auto cells_of = [&](double width) {
    for (int axis = 0; axis < domain.dimension; ++axis)
      cells_[axis] = static_cast<int>(std::clamp(domain.size[axis] / width, 1.0, 1e9));
    return 1.0 * cells_[0] * cells_[1] * cells_[2];
  };
  for (double width = reach / kCellsInReach; cells_of(width) > double(rows.size() + 1);)
    width *= 1.5;
  for (int axis = 0; axis < domain.dimension; ++axis)
    unit_[axis] = domain.size[axis] * (domain.wraps(axis) ? 0x1p-64 : 0x1p-63);

  const auto cell_of = [&](int row) {
    const Place& at = census.place[row];
    return (cell_along(2, at) * cells_[1] + cell_along(1, at)) * cells_[0] + cell_along(0, at);
  };
  starts_.resize(cell_count(cells_) + 1);
  for (const int row : rows) ++starts_[cell_of(row)];
  std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
  for (const int row : rows) members_[--starts_[cell_of(row)]] = {halved(census.place[row]), row};
}

int NeighbourFinder::cell_along(int axis, const Place& place) const {
  return static_cast<int>(__uint128_t{place[axis]} * std::uint32_t(cells_[axis]) >> 64);
}

Place NeighbourFinder::halved(const Place& place) const {
  Place half = place;
  for (int axis = 0; axis < 3; ++axis) half[axis] >>= domain_.wraps(axis) ? 0 : 1;
  return half;
}

std::span<const NeighbourFinder::Neighbour> NeighbourFinder::near(const Place& place, int but_row) {
  std::array<int, 3> first{}, count{1, 1, 1};
  for (int axis = 0; axis < domain_.dimension; ++axis) {
    const int own = cell_along(axis, place), cells = cells_[axis];
    const int steps = reach_ * cells <= domain_.size[axis] ? 1 : kCellsInReach;
    if (domain_.wraps(axis)) {
      first[axis] = (own + steps * (cells - 1)) % cells;
      count[axis] = std::min(2 * steps + 1, cells);
    } else {
      first[axis] = std::max(own - steps, 0);
      count[axis] = std::min(own + steps + 1, cells) - first[axis];
    }
  }
  const Place centre = halved(place);
  const Point unit = unit_;
  const double reach2 = reach_ * reach_;
  Neighbour* next = found_.data();
  const auto scan = [&](int from, int to) {
    for (const Member *one = members_.data() + starts_[from], *end = members_.data() + starts_[to];
         one != end; ++one) {
      const auto along = [&](int axis) {
        const double step = double(std::int64_t(one->place[axis] - centre[axis])) * unit[axis];
        return step * step;
      };
      *next = {one->row, along(0) + along(1) + along(2)};
      next += int{next->r2 < reach2} & int{one->row != but_row};
    }
  };
  for (int z = 0; z < count[2]; ++z) {
    for (int y = 0; y < count[1]; ++y) {
      const int line =
          ((first[2] + z) % cells_[2] * cells_[1] + (first[1] + y) % cells_[1]) * cells_[0];
      const int end = first[0] + count[0];
      scan(line + first[0], line + std::min(end, cells_[0]));
      if (end > cells_[0]) scan(line, line + end - cells_[0]);
    }
  }
  return {found_.data(), next};
}

}  // namespace sward::inference
