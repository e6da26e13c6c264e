#include "simulation/space/cell_index.hpp"

#include <cstring>
#include <numeric>

#include "model/errors.hpp"

namespace sward {
namespace {

// Streams are hashes, so this all but never needs the positions.
bool goes_before(const Points& points, Row a, Row b) {
  if (points.stream[a] != points.stream[b]) return points.stream[a] < points.stream[b];
  return points.position_of(a) < points.position_of(b);
}

template <int D>
void find_cells(const Frame frame, const Points& points, const Column<Row>& members,
                std::uint32_t* cells) {
  const auto outside = static_cast<std::uint32_t>(frame.size());
  for (std::size_t i = 0; i < members.size(); ++i) {
    std::int64_t cell = 0;
    bool inside = true;
#pragma GCC unroll 3
    for (int axis = D - 1; axis >= 0; --axis) {
      const std::int64_t local = frame.axes[axis].local(points.position[axis][members[i]]);
      inside &= local < frame.axes[axis].count;
      cell = cell * frame.axes[axis].count + local;
    }
    cells[i] = inside ? static_cast<std::uint32_t>(cell) : outside;
  }
}

}  // namespace

void CellIndex::build_unordered(const Frame& frame, const Points& points,
                                const Column<Row>& members) {
  if (frame.size() > INT32_MAX)
    throw RunError("one rank would need over 2e9 cells: use more ranks");
  frame_ = frame;
  cells_.resize(members.size());
  with_dimension(points.dimension,
                 [&](auto d) { find_cells<d()>(frame, points, members, cells_.data()); });

  // A counting sort, whose cursors end up as the starts of the next cells.
  starts_.assign(frame.size() + 3, 0);
  for (const std::uint32_t cell : cells_) ++starts_[cell + 2];
  std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
  rows_.resize(members.size());
  std::uint32_t* cursors = starts_.data() + 1;
  for (std::size_t i = 0; i < members.size(); ++i) rows_[cursors[cells_[i]]++] = members[i];
}

void CellIndex::build(const Frame& frame, const Points& points, Column<Row>& members) {
  build_unordered(frame, points, members);
  // Listing the cells first keeps the branches out of the long loop.
  Row* pairs = members.data();
  std::uint32_t* crowds = cells_.data();
  std::size_t pair_count = 0, crowd_count = 0;
  const std::uint32_t* starts = starts_.data();
  for (std::uint32_t cell = 0, cells = frame.size(); cell < cells; ++cell) {
    const std::uint32_t count = starts[cell + 1] - starts[cell];
    pairs[pair_count] = starts[cell];
    pair_count += count == 2 ? 1 : 0;
    crowds[crowd_count] = cell;
    crowd_count += count > 2 ? 1 : 0;
  }
  for (std::size_t i = 0; i < pair_count; ++i) {
    Row* pair = &rows_[pairs[i]];
    const Row a = pair[0], b = pair[1];
    const std::size_t swapped = goes_before(points, b, a) ? 1 : 0;
    pair[swapped] = a;
    pair[1 - swapped] = b;
  }
  for (std::size_t i = 0; i < crowd_count; ++i) {
    order_cell(points, &rows_[starts[crowds[i]]], starts[crowds[i] + 1] - starts[crowds[i]]);
  }
}

void CellIndex::order_cell(const Points& points, Row* first, std::size_t count) {
  // Streams are uniform, so buckets by their leading bits leave a crowd almost in order.
  if (count > 8) {
    spare_rows_.resize(count);
    std::copy_n(first, count, spare_rows_.data());
    buckets_.assign(count + 1, 0);
    for (const Row row : spare_rows_) ++buckets_[scale_down(points.stream[row], count) + 1];
    std::partial_sum(buckets_.begin(), buckets_.end(), buckets_.begin());
    for (const Row row : spare_rows_)
      first[buckets_[scale_down(points.stream[row], count)]++] = row;
  }
  for (std::size_t i = 1; i < count; ++i) {
    const Row row = first[i];
    std::size_t place = i;
    for (; place > 0 && goes_before(points, row, first[place - 1]); --place) {
      first[place] = first[place - 1];
    }
    first[place] = row;
  }
}

void CellIndex::gather(const Position& position, const std::array<CellSpan, 3>& spans,
                       Column<Row>& found) const {
  std::array<std::int64_t, 3> first{};
  for (int axis = 0; axis < 3; ++axis) {
    first[axis] = frame_.axes[axis].local(position[axis]) - spans[axis].before;
    if (first[axis] < 0) first[axis] += frame_.axes[axis].count;
  }
  const auto wrapped = [&](int axis, std::int64_t step) {
    const std::int64_t cell = first[axis] + step;
    return cell < frame_.axes[axis].count ? cell : cell - frame_.axes[axis].count;
  };
  std::size_t size = 0;
  const auto append = [&](std::uint32_t from, std::uint32_t to) {
    // Copies of a fixed length save a mispredicted branch on short runs.
    constexpr std::uint32_t kStride = 16;
    found.resize(size + (to - from));
    std::uint32_t done = 0;
    do {
      std::memcpy(found.data() + size + done, rows_.data() + from + done, kStride * sizeof(Row));
      done += kStride;
    } while (done < to - from);
    size += to - from;
  };
  const std::int64_t length = frame_.axes[0].count, end = first[0] + spans[0].width;
  for (std::int64_t z = 0; z < spans[2].width; ++z) {
    for (std::int64_t y = 0; y < spans[1].width; ++y) {
      const std::uint32_t* line =
          &starts_[(wrapped(2, z) * frame_.axes[1].count + wrapped(1, y)) * length];
      append(line[first[0]], line[std::min(end, length)]);
      if (end > length) append(line[0], line[end - length]);
    }
  }
}

void CellIndex::release() {
  starts_.release();
  rows_.release();
  cells_.release();
}

}  // namespace sward
