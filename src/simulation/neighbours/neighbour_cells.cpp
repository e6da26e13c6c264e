#include "simulation/neighbours/neighbour_cells.hpp"

#include <algorithm>
#include <cmath>

#include "model/errors.hpp"

namespace sward::engine {
namespace {

// Halved coordinates cannot wrap.
std::uint32_t upper_bits(const Torus& torus, int axis, std::uint64_t x) {
  return static_cast<std::uint32_t>(x >> (32 + torus.walled[axis]));
}
std::uint32_t lowers_in_step(const Torus& torus, int axis) {
  return 1U << (20 + torus.walled[axis]);
}
std::uint32_t lower_bits(const Torus& torus, int axis, std::uint64_t x) {
  return static_cast<std::uint32_t>(x >> 12) & (lowers_in_step(torus, axis) - 1);
}

// Narrow cells scan less, which pays once each line fills a few vectors.
Point cell_widths(const Torus& torus, double reach, double density) {
  double in_cell = density;
  for (int axis = 0; axis < torus.dimension; ++axis)
    in_cell *= std::min(torus.side[axis], reach / 2);
  const double across = in_cell > 24 ? reach / 4 : in_cell > 4.5 ? reach / 2 : reach;
  return {in_cell > 1 ? reach / 4 : reach / 2, across, across};
}

}  // namespace

void NeighbourCells::fill(const Points& points, std::span<const Row> rows, double reach,
                          double crowd) {
  double density = crowd;
  for (int axis = 0; axis < torus_.dimension; ++axis) density /= torus_.side[axis];
  grid_.choose(cell_widths(torus_, reach, density), double(rows.size()) / 2 + 64);
  buckets_.assign(grid_.size(), {});
  swept_.second = NAN;
  for (const Row row : rows) ++buckets_[grid_.index(points.position_of(row))].size;
  // Columns that grow in turn would leave gaps in the heap.
  for (Column<std::uint32_t>& column : columns_) {
    column.resize(rows.size() + rows.size() / 6);
    column.clear();
  }
  for (std::size_t bucket = 0; bucket < buckets_.size(); bucket += kBlock) {
    const std::span<Bucket> block = block_of(bucket);
    std::size_t members = 0;
    for (const Bucket& one : block) members += one.size;
    const std::size_t first = columns_[0].size(), room = members + members / 6;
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
  const std::size_t first = rows().size();
  if (first + count > INT32_MAX) throw RunError("too many individuals for one rank");
  for (Column<std::uint32_t>& column : columns_) column.resize(first + count);
  std::fill_n(&columns_[0][first], count, kNoRow);
}

void NeighbourCells::move(std::size_t from, std::size_t to) {
  for (Column<std::uint32_t>& column : columns_) column[to] = column[from];
  columns_[0][from] = kNoRow;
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
  const std::size_t first = rows().size(),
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
  swept_.second = NAN;
  const std::size_t index = grid_.index(position);
  Bucket& bucket = buckets_[index];
  if (bucket.size == bucket.capacity) make_room(index);
  const std::size_t place = bucket.first + bucket.size++;
  columns_[0][place] = row;
  for (int axis = 0; axis < torus_.dimension; ++axis) {
    columns_[1 + 2 * axis][place] = upper_bits(torus_, axis, position[axis]);
    columns_[2 + 2 * axis][place] = lower_bits(torus_, axis, position[axis]);
  }
}

std::size_t NeighbourCells::place_of(Row row, const Position& position) const {
  std::size_t place = buckets_[grid_.index(position)].first;
  while (rows()[place] != row) ++place;
  return place;
}

void NeighbourCells::erase(Row row, const Position& position) {
  swept_.second = NAN;
  Bucket& bucket = buckets_[grid_.index(position)];
  const std::size_t place = place_of(row, position);
  move(bucket.first + --bucket.size, place);
}

double NeighbourCells::blur(const Torus& torus) {
  double steps = 0;
  for (int axis = 0; axis < torus.dimension; ++axis) steps += step(torus, axis);
  return steps;
}

NeighbourCells::Effort NeighbourCells::effort(const Torus& torus, double reach, double density) {
  const Point widths = cell_widths(torus, reach, density);
  Effort effort{1, density};
  for (int axis = 0; axis < torus.dimension; ++axis) {
    const double length = std::min(2 * reach + widths[axis], torus.side[axis]);
    effort.members *= length;
    if (axis > 0) effort.lines *= std::max(1.0, length / widths[axis]);
  }
  return effort;
}

const NeighbourCells::Sweep& NeighbourCells::sweep(const Position& centre, double reach) const {
  Sweep& sweep = sweep_;
  const auto& [was, was_reach] = swept_;
  if (centre[0] == was[0] && centre[1] == was[1] && centre[2] == was[2] && reach == was_reach)
    return sweep;
  swept_ = {centre, reach};
  sweep.dimension = torus_.dimension;
  sweep.rows = rows().data();
  BucketGrid::Runs runs;
  for (int axis = 0; axis < torus_.dimension; ++axis) {
    runs[axis] = grid_.run_within(axis, centre[axis], reach);
    sweep.upper[axis] = columns_[1 + 2 * axis].data();
    sweep.lower[axis] = columns_[2 + 2 * axis].data();
    sweep.centre[axis] = upper_bits(torus_, axis, centre[axis]);
  }
  tasks_.resize(rows().size() / Task::kMost +
                (runs[0].count / kBlock + 4) * runs[1].count * runs[2].count);
  Task* next = tasks_.data();
  grid_.for_each_stretch(runs, [&, buckets = buckets_.data()](std::size_t first, std::size_t last) {
    for (; first <= last; first = (first | (kBlock - 1)) + 1) {
      const Bucket& end = buckets[std::min(last, first | (kBlock - 1))];
      const std::uint32_t start = buckets[first].first, size = end.first + end.size - start;
      // Writing a fixed number saves a mispredicted branch for each stretch.
      constexpr std::uint32_t kAtOnce = 4;
      std::uint32_t k = 0;
      do {
#pragma GCC unroll 4
        for (std::uint32_t j = 0; j < kAtOnce; ++j, ++k)
          next[k] = {start + k * Task::kMost, size - k * Task::kMost};
      } while (k * Task::kMost < size);
      next += (size + Task::kMost - 1) / Task::kMost;
    }
  });
  sweep.tasks = {tasks_.data(), next};
  return sweep;
}

void NeighbourCells::prepare_search(double reach2) const {
  search_.reach2 = reach2;
  reach_ = std::sqrt(reach2);
  for (int axis = 0; axis < torus_.dimension; ++axis) {
    search_.rough_step[axis] = float(step(torus_, axis) / ((reach_ + blur(torus_)) * (1 + 1e-6)));
    search_.lowers_in_step[axis] = lowers_in_step(torus_, axis);
    search_.period[axis] = torus_.walled[axis] != 0 ? INFINITY : 0x1p52;
    search_.unit[axis] = torus_.side[axis] * 0x1p-52;
  }
}

void NeighbourCells::find(const Position& centre, double reach2, Row self, Column<Row>& rows,
                          Column<double>& squares) const {
  if (search_.reach2 != reach2) prepare_search(reach2);
  const Sweep& cells = sweep(centre, reach_);
  search_.self = self;
  for (int axis = 0; axis < torus_.dimension; ++axis)
    search_.lower[axis] = lower_bits(torus_, axis, centre[axis]);
  squares.resize(cells.tasks.size() * Task::kMost);
  rows.resize(squares.size());
  auto [found, has_strangers] = scan(cells, search_, rows.data(), squares.data());
  if (has_strangers) {
    for (std::size_t i = 0, n = std::exchange(found, 0); i < n; ++i) {
      rows[found] = rows[i];
      squares[found] = squares[i];
      found += squares[i] < reach2 ? 1 : 0;
    }
  }
  squares.resize(found);
  rows.resize(found);
}

}  // namespace sward::engine
