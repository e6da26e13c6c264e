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
  // Narrow cells scan less, which pays once each stretch fills a few vectors.
  double in_cell = crowd;
  for (int axis = 0; axis < torus_.dimension; ++axis)
    in_cell *= std::min(1.0, reach / (2 * torus_.side[axis]));
  const double across = in_cell > 3.5 ? reach / 2 : reach;
  grid_.choose({in_cell > 5   ? reach / 4
                : in_cell > 1 ? reach / 2
                              : reach,
                across, across},
               double(rows.size()) + 64);
  buckets_.assign(grid_.size(), {});
  for (const Row row : rows) ++buckets_[grid_.index(points.position_of(row))].size;
  rows_.clear();
  for (std::size_t bucket = 0; bucket < buckets_.size(); bucket += kBlock) {
    const std::span<Bucket> block = block_of(bucket);
    std::size_t members = 0;
    for (const Bucket& one : block) members += one.size;
    const std::size_t first = rows_.size(), room = members + members / 6;
    add_holes(room);
    lay_out(block, first, room);
    for (Bucket& one : block) one.size = 0;
  }
  for (const Row row : rows) insert(row, points.position_of(row));
}

std::span<NeighbourCells::Bucket> NeighbourCells::block_of(std::size_t bucket) {
  const std::size_t first = bucket / kBlock * kBlock;
  return std::span(buckets_).subspan(first, std::min(kBlock, buckets_.size() - first));
}

// The holes go with the members.
void NeighbourCells::lay_out(std::span<Bucket> block, std::size_t first, std::size_t room) {
  std::size_t members = 0, so_far = 0, start = 0;
  for (const Bucket& one : block) members += one.size;
  for (Bucket& one : block) {
    so_far += one.size;
    const std::size_t end = one.size == 0 ? start : so_far * room / members;
    one.first = static_cast<std::uint32_t>(first + start);
    one.capacity = static_cast<std::uint32_t>(end - std::exchange(start, end));
  }
}

void NeighbourCells::add_holes(std::size_t count) {
  const std::size_t first = rows_.size();
  if (first + count > UINT32_MAX) throw RunError("too many individuals for one rank");
  rows_.resize(first + count);
  for (int axis = 0; axis < torus_.dimension; ++axis) {
    coordinates_[axis].resize(first + count);
    std::fill_n(&coordinates_[axis][first], count, NAN);
  }
}

void NeighbourCells::move(std::size_t from, std::size_t to) {
  rows_[to] = rows_[from];
  for (int axis = 0; axis < torus_.dimension; ++axis)
    coordinates_[axis][to] = coordinates_[axis][from];
  coordinates_[0][from] = NAN;
}

// Takes the nearest hole of its block. Each bucket between moves one member to its other end.
void NeighbourCells::make_room(std::size_t bucket) {
  const std::span<Bucket> block = block_of(bucket);
  const std::size_t own = bucket % kBlock;
  const auto has_hole = [&](std::size_t k) {
    return k < block.size() && block[k].size < block[k].capacity;
  };
  for (std::size_t gap = 1; gap < block.size(); ++gap) {
    if (has_hole(own + gap)) {
      --block[own + gap].capacity;
      for (std::size_t k = own + gap; k > own; ++block[k--].first)
        move(block[k].first, block[k].first + block[k].size);
    } else if (has_hole(own - gap)) {
      --block[own - gap].capacity;
      for (std::size_t k = own - gap + 1; k <= own; --block[k++].first)
        move(block[k].first + block[k].size - 1, block[k].first - 1);
    } else {
      continue;
    }
    ++block[own].capacity;
    return;
  }
  respread(bucket);
}

// A full block goes to the end. The room that it leaves is lost until the next filling.
void NeighbourCells::respread(std::size_t bucket) {
  const std::span<Bucket> block = block_of(bucket);
  const std::size_t first = rows_.size(),
                    members = block.back().first + block.back().capacity - block.front().first;
  std::size_t from = block.front().first;
  const std::size_t room = members + members / 3 + 4;
  add_holes(room);
  ++buckets_[bucket].size;
  lay_out(block, first, room);
  --buckets_[bucket].size;
  for (const Bucket& one : block) {
    for (std::size_t k = 0; k < one.size; ++k) move(from++, one.first + k);
  }
}

void NeighbourCells::insert(Row row, const Position& position) {
  const std::size_t index = grid_.index(position);
  Bucket& bucket = buckets_[index];
  if (bucket.size == bucket.capacity) make_room(index);
  const std::size_t place = bucket.first + bucket.size++;
  rows_[place] = row;
  for (int axis = 0; axis < torus_.dimension; ++axis)
    coordinates_[axis][place] = in_whole_units(position[axis]);
}

void NeighbourCells::erase(Row row, const Position& position) {
  Bucket& bucket = buckets_[grid_.index(position)];
  const std::size_t last = bucket.first + --bucket.size;
  move(last, std::find(&rows_[bucket.first], &rows_[last], row) - rows_.data());
}

void NeighbourCells::find(const Position& centre, double reach2, Row self, Column<Row>& rows,
                          Column<double>& squares) const {
  Scan query{torus_.dimension, {}, rows_.data(), {}, {}, {}, reach2, self, false};
  BucketGrid::Runs runs;
  const double reach = std::sqrt(reach2);
  for (int axis = 0; axis < torus_.dimension; ++axis) {
    runs[axis] = grid_.run_within(axis, centre[axis], reach);
    query.coordinates[axis] = coordinates_[axis].data();
    query.centre[axis] = in_whole_units(centre[axis]);
    query.unit[axis] = torus_.side[axis] * 0x1p-52;
    query.inverse_period[axis] = torus_.walled[axis] != 0 ? 0 : 0x1p-52;
    const double x = query.centre[axis] * query.unit[axis];
    query.wraps |= torus_.walled[axis] == 0 && std::min(x, torus_.side[axis] - x) < 1.001 * reach;
  }
  visited_.resize((runs[0].count / kBlock + 4) * runs[1].count * runs[2].count);
  Stretch* next = visited_.data();
  std::size_t most = 0;
  grid_.for_each_stretch(runs, [&, buckets = buckets_.data()](std::size_t first, std::size_t last) {
    for (; first <= last; first = (first | (kBlock - 1)) + 1) {
      const Bucket& end = buckets[std::min(last, first | (kBlock - 1))];
      *next = {buckets[first].first, end.first + end.size};
      most += next->end - next->first;
      fetch_soon(rows_.data(), next->first);
      for (int axis = 0; axis < torus_.dimension; ++axis)
        fetch_soon(query.coordinates[axis], next->first);
      ++next;
    }
  });
  found_.resize(most);
  squares.resize(most);
  rows.resize(most);
  const std::size_t n =
      scan(query, {visited_.data(), next}, found_.data(), rows.data(), squares.data());
  squares.resize(n);
  rows.resize(n);
}

}  // namespace sward::engine
