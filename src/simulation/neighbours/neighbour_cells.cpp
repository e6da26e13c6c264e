#include "simulation/neighbours/neighbour_cells.hpp"

#include <algorithm>
#include <cmath>

#include "model/errors.hpp"

namespace sward::engine {
namespace {

double in_whole_units(std::uint64_t x) { return double(static_cast<std::int64_t>(x >> 12)); }

}  // namespace

void NeighbourCells::fill(const Points& points, std::span<const Row> rows, double reach,
                          double crowd) {
  // Cells of half the reach scan a third less, which pays once each fills a vector.
  double in_cell = crowd;
  for (int axis = 0; axis < torus_.dimension; ++axis)
    in_cell *= std::min(1.0, reach / (2 * torus_.side[axis]));
  grid_.choose(in_cell > 8 ? reach / 2 : reach, double(rows.size()) + 64);

  buckets_.assign(grid_.size(), {});
  rows_.clear();
  for (const Row row : rows) ++bucket_of(points.position_of(row)).capacity;
  for (Bucket& bucket : buckets_) make_room(bucket, bucket.capacity + (bucket.capacity + 2) / 4);
  for (const Row row : rows) insert(row, points.position_of(row));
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

void NeighbourCells::find(const Position& centre, double reach2, Row self, Column<Row>& rows,
                          Column<double>& squares) const {
  Scan query{torus_.dimension, {}, rows_.data(), {}, {}, {}, reach2, self};
  BucketGrid::Runs runs;
  const double reach = std::sqrt(reach2);
  for (int axis = 0; axis < torus_.dimension; ++axis) {
    runs[axis] = grid_.run_within(axis, centre[axis], reach);
    query.coordinates[axis] = coordinates_[axis].data();
    query.centre[axis] = in_whole_units(centre[axis]);
    query.unit[axis] = torus_.side[axis] * 0x1p-52;
    query.inverse_period[axis] = torus_.walled[axis] != 0 ? 0 : 0x1p-52;
  }

  visited_.resize(std::size_t{1} * runs[0].count * runs[1].count * runs[2].count);
  std::size_t count = 0, most = 0;
  grid_.for_each(runs, [&](std::size_t index) {
    const Bucket bucket = visited_[count] = buckets_[index];
    count += bucket.size > 0 ? 1 : 0;
    most += bucket.size;
  });
  found_.resize(most);
  squares.resize(most);
  const std::size_t n = scan(query, {visited_.data(), count}, found_.data(), squares.data());
  squares.resize(n);
  rows.resize(n);
  std::copy_n(found_.data(), n, rows.data());
}

}  // namespace sward::engine
