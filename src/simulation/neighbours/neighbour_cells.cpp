#include "simulation/neighbours/neighbour_cells.hpp"

#include <algorithm>
#include <cmath>

#include "model/errors.hpp"
#include "simulation/numerics/random.hpp"

namespace sward::engine {
namespace {

double in_whole_units(std::uint64_t x) { return double(static_cast<std::int64_t>(x >> 12)); }

}  // namespace

void NeighbourCells::choose_axes(double width, double most_buckets) {
  // No search meets one of so many buckets twice.
  constexpr double kFewestFolded = 8;
  std::array<double, 3> cells{1, 1, 1};
  axes_ = {};
  for (int axis = 0; axis < torus_.dimension; ++axis) {
    // Rounded down to four bits, so that it can be halved.
    int exponent = 0;
    const double mantissa =
        std::frexp(std::clamp(torus_.side[axis] / width, 1.0, 0x1p44), &exponent);
    cells[axis] = std::floor(std::ldexp(std::floor(16 * mantissa), exponent - 4));
  }
  for (;;) {
    const auto longest = std::ranges::max_element(cells);
    if (cells[0] * cells[1] * cells[2] <= most_buckets || *longest < 2 * kFewestFolded) break;
    *longest /= 2;
    ++axes_[longest - cells.begin()].folds;
  }
  for (int axis = 0; axis < 3; ++axis)
    axes_[axis].buckets = static_cast<std::uint32_t>(cells[axis]);
}

void NeighbourCells::fill(const Points& points, std::span<const Row> rows, double reach,
                          double crowd) {
  // Cells of half the reach scan a third less, which pays once each fills a vector.
  double in_cell = crowd;
  for (int axis = 0; axis < torus_.dimension; ++axis)
    in_cell *= std::min(1.0, reach / (2 * torus_.side[axis]));
  choose_axes(in_cell > 8 ? reach / 2 : reach, double(rows.size()) + 64);

  buckets_.assign(std::size_t{1} * axes_[0].buckets * axes_[1].buckets * axes_[2].buckets, {});
  rows_.clear();
  for (const Row row : rows) ++bucket_of(points.position_of(row)).capacity;
  for (Bucket& bucket : buckets_) make_room(bucket, bucket.capacity + (bucket.capacity + 2) / 4);
  for (const Row row : rows) insert(row, points.position_of(row));
}

NeighbourCells::Bucket& NeighbourCells::bucket_of(const Position& position) {
  std::size_t index = 0;
  for (int axis = torus_.dimension - 1; axis >= 0; --axis) {
    const auto [buckets, folds] = axes_[axis];
    index = index * buckets + scale_down(position[axis] << folds, buckets);
  }
  return buckets_[index];
}

// At the end. The room that it leaves is lost until the next filling.
void NeighbourCells::make_room(Bucket& bucket, std::uint32_t capacity) {
  const std::size_t first = rows_.size();
  if (first + capacity > UINT32_MAX) throw RunError("too many individuals for one rank");
  const auto move = [&](auto& column) {
    column.resize(first + capacity);
    std::copy_n(&column[bucket.first], bucket.size, &column[first]);
  };
  move(rows_);
  for (int axis = 0; axis < torus_.dimension; ++axis) move(coordinates_[axis]);
  bucket = {static_cast<std::uint32_t>(first), bucket.size, capacity};
}

void NeighbourCells::insert(Row row, const Position& position) {
  Bucket& bucket = bucket_of(position);
  if (bucket.size == bucket.capacity) make_room(bucket, bucket.size + bucket.size / 2 + 2);
  const std::size_t place = bucket.first + bucket.size++;
  rows_[place] = row;
  for (int axis = 0; axis < torus_.dimension; ++axis)
    coordinates_[axis][place] = in_whole_units(position[axis]);
}

void NeighbourCells::erase(Row row, const Position& position) {
  Bucket& bucket = bucket_of(position);
  const std::size_t last = bucket.first + --bucket.size;
  const std::size_t place = std::find(&rows_[bucket.first], &rows_[last], row) - rows_.data();
  rows_[place] = rows_[last];
  for (int axis = 0; axis < torus_.dimension; ++axis)
    coordinates_[axis][place] = coordinates_[axis][last];
}

// It may go round the end of the buckets.
NeighbourCells::Run NeighbourCells::run_within(int axis, std::uint64_t x, double reach) const {
  const auto [buckets, folds] = axes_[axis];
  const double share = reach * torus_.inverse_side[axis] * (1 + 1e-9) + 0x1p-51;
  if (!(share < 0.49)) return {0, buckets};
  const std::uint64_t steps = 2 * static_cast<std::int64_t>(share * 0x1p63);
  const bool walled = torus_.walled[axis] != 0;
  const std::uint64_t low = x - (walled ? std::min(steps, x) : steps),
                      high = x + (walled ? std::min(steps, ~x) : steps);
  const std::uint64_t cells = std::uint64_t{buckets} << folds;
  const std::uint64_t count =
      scale_down(high, cells) + (high < low ? cells : 0) - scale_down(low, cells) + 1;
  if (count >= buckets) return {0, buckets};
  return {std::uint32_t(scale_down(low << folds, buckets)), std::uint32_t(count)};
}

void NeighbourCells::find(const Position& centre, double reach2, Row self, Column<Row>& rows,
                          Column<double>& squares) const {
  Scan query{torus_.dimension, {}, rows_.data(), {}, {}, {}, reach2, self};
  std::array<Run, 3> runs{{{0, 1}, {0, 1}, {0, 1}}};
  const double reach = std::sqrt(reach2);
  for (int axis = 0; axis < torus_.dimension; ++axis) {
    runs[axis] = run_within(axis, centre[axis], reach);
    query.coordinates[axis] = coordinates_[axis].data();
    query.centre[axis] = in_whole_units(centre[axis]);
    query.unit[axis] = torus_.side[axis] * 0x1p-52;
    query.inverse_period[axis] = torus_.walled[axis] != 0 ? 0 : 0x1p-52;
  }
  const auto bucket_at = [&](int axis, std::uint32_t k) {
    const std::uint32_t index = runs[axis].first + k;
    return index - (index >= axes_[axis].buckets ? axes_[axis].buckets : 0);
  };

  visited_.resize(std::size_t{1} * runs[0].count * runs[1].count * runs[2].count);
  std::size_t count = 0, most = 0;
  for (std::uint32_t z = 0; z < runs[2].count; ++z) {
    for (std::uint32_t y = 0; y < runs[1].count; ++y) {
      const Bucket* line =
          &buckets_[(std::size_t{bucket_at(2, z)} * axes_[1].buckets + bucket_at(1, y)) *
                    axes_[0].buckets];
      for (std::uint32_t x = 0; x < runs[0].count; ++x) {
        const Bucket bucket = visited_[count] = line[bucket_at(0, x)];
        count += bucket.size > 0 ? 1 : 0;
        most += bucket.size;
      }
    }
  }
  found_.resize(most);
  squares.resize(most);
  const std::size_t n = scan(query, {visited_.data(), count}, found_.data(), squares.data());
  squares.resize(n);
  rows.resize(n);
  std::copy_n(found_.data(), n, rows.data());
}

}  // namespace sward::engine
