#include "simulation/space/cell_index.hpp"

#include <cstring>
#include <numeric>

#include "model/errors.hpp"

namespace sward::engine {
namespace {

// Each row goes to the place that the number of smaller streams gives it, without a branch.
template <std::size_t kMost>
void order_few(const std::uint64_t* streams, Row* first, std::size_t count) {
  std::array<Row, kMost> rows{};
  std::array<std::uint64_t, kMost> keys{};
  std::array<std::size_t, kMost> places{};
#pragma GCC unroll 8
  for (std::size_t i = 0; i < kMost; ++i) {
    rows[i] = first[i];
    // Rows of the next cells sort last, and so stay where they are.
    keys[i] = streams[first[i * (i < count)]] | -std::uint64_t{i >= count};
  }
#pragma GCC unroll 8
  for (std::size_t i = 1; i < kMost; ++i) {
#pragma GCC unroll 8
    for (std::size_t j = 0; j < i; ++j) {
      const std::size_t earlier = keys[i] < keys[j];
      places[j] += earlier;
      places[i] += 1 - earlier;
    }
  }
#pragma GCC unroll 8
  for (std::size_t i = 0; i < kMost; ++i) first[places[i]] = rows[i];
}

// Keeps the members inside the frame, notes their cells and counts them per line.
template <int D, bool kSqueezed>
std::size_t cells_of(Frame frame, const Points& points, std::span<Row> members,
                     std::uint32_t* cells, std::uint32_t* per_line) {
  // Saying so takes a branch out of the loop.
  if constexpr (!kSqueezed)
    frame.axes[0].cells.squeezed = frame.axes[1].cells.squeezed = frame.axes[2].cells.squeezed =
        nullptr;
  const std::array x{points.position[0].data(), points.position[1].data(),
                     points.position[2].data()};
  const std::size_t lines = frame.lines();
  std::size_t kept = 0;
  for (const Row row : members) {
    std::array<std::int64_t, 3> cell{};
    bool inside = true;
#pragma GCC unroll 3
    for (int axis = 0; axis < D; ++axis) {
      cell[axis] = frame.axes[axis].local(x[axis][row]);
      inside &= cell[axis] < frame.axes[axis].count;
    }
    if (!inside) continue;
    const std::size_t line = cell[1] + cell[2] * frame.axes[1].count;
    ++per_line[line];
    cells[kept] = cell[0] * lines + line;
    members[kept++] = row;
  }
  return kept;
}

// In blocks, which the compiler turns into vector code.
void add_block(std::uint32_t* __restrict to, const std::uint32_t* __restrict from) {
  for (std::size_t k = 0; k < 8; ++k) to[k] += from[k];
}

// Members come in strips along the first axis; the cells this far on are fetched in advance.
constexpr std::size_t kCellsAhead = 4;

}  // namespace

// Leaves the number of members of each line at the start of starts_, and zeros after that.
void CellIndex::find_cells(const Frame& frame, const Points& points, Column<Row>& members) {
  if (frame.size() > INT32_MAX / 2)
    throw RunError("one rank would need over 1e9 cells: use more ranks");
  frame_ = frame;
  cells_.resize(members.size());
  starts_.assign(frame.size() + 2 * frame.lines(), 0);
  with_dimension(points.dimension, [&](auto d) {
    const auto find =
        frame.axes[0].cells.squeezed != nullptr ? cells_of<d(), true> : cells_of<d(), false>;
    members.resize(find(frame, points, members, cells_.data(), starts_.data()));
  });
  cells_.resize(members.size());
}

void CellIndex::scatter(const Column<Row>& members, std::uint32_t* cursors) {
  rows_.resize(members.size());
  const std::uint32_t* cells = cells_.data();
  const std::size_t ahead = kCellsAhead * frame_.lines();
  for (std::size_t i = 0; i < members.size(); ++i) {
    Row* place = &rows_[cursors[cells[i]]++];
    *place = members[i];
    fetch_soon(&cursors[cells[i]], ahead);
    fetch_soon(place, kRowsPerCacheLine);
  }
}

std::span<const Row> CellIndex::sort_along_strips(const Frame& frame,
                                                  const std::array<std::int64_t, 2>& strip,
                                                  const Points& points, Column<Row>& members) {
  find_cells(frame, points, members);
  std::uint32_t* cursors = starts_.data() + frame.lines();
  for (const std::uint32_t cell : cells_) ++cursors[cell];
  const std::int64_t width = frame.axes[1].count, depth = frame.axes[2].count;
  std::uint32_t total = 0;
  for (std::int64_t z0 = 0; z0 < depth; z0 += strip[1]) {
    for (std::int64_t y0 = 0; y0 < width; y0 += strip[0]) {
      for (std::int64_t x = 0; x < frame.axes[0].count; ++x) {
        for (std::int64_t z = z0; z < std::min(z0 + strip[1], depth); ++z) {
          std::uint32_t* run = cursors + (x * depth + z) * width;
          for (std::int64_t y = y0; y < std::min(y0 + strip[0], width); ++y)
            total += std::exchange(run[y], total);
        }
      }
    }
  }
  scatter(members, cursors);
  return rows_;
}

// A counting sort, whose cursors end up as the starts of the next cells.
std::size_t CellIndex::build_unordered(const Frame& frame, const Points& points,
                                       Column<Row>& members) {
  find_cells(frame, points, members);
  const std::size_t lines = frame.lines();
  std::uint32_t *starts = starts_.data(), *cursors = starts + lines, *counts = cursors + lines;
  std::exclusive_scan(starts, starts + lines, cursors, 0U);
  std::copy_n(cursors, lines, starts);

  shared_cells_.resize(members.size() / 2);
  std::uint32_t* shared = shared_cells_.data();
  const std::uint32_t* cells = cells_.data();
  std::size_t shared_count = 0;
  for (std::size_t i = 0; i < members.size(); ++i) {
    fetch_soon(&counts[cells[i]], kCellsAhead * lines);
    shared[shared_count] = cells[i];
    shared_count += ++counts[cells[i]] == 2 ? 1 : 0;
  }
  if (lines >= 8) {
    for (std::size_t cell = 0; cell < frame.size(); cell += 8)
      add_block(counts + cell, cursors + cell);
  } else {
    for (std::size_t cell = 0; cell < frame.size(); ++cell) counts[cell] += cursors[cell];
  }
  scatter(members, cursors);
  return shared_count;
}

// A portion at a time, which stays in the cache, and by size, which keeps branches predictable.
void CellIndex::order_shared_cells(const Points& points, std::size_t count) {
  struct Run {
    std::uint32_t first, size;
  };
  constexpr std::size_t kPortion = 256, kStreamsAhead = 1024;
  std::array<Run, kPortion> runs, chosen;
  const std::uint32_t *starts = starts_.data(), *ends = starts + frame_.lines();
  const std::uint64_t* streams = points.stream.data();
  for (std::size_t done = 0; done < count; done += kPortion) {
    std::size_t left = std::min(kPortion, count - done);
    for (std::size_t i = 0; i < left; ++i) {
      const std::uint32_t cell = shared_cells_[done + i];
      runs[i] = {starts[cell], ends[cell] - starts[cell]};
      fetch_soon(&ends[cell], kCellsAhead * frame_.lines());
      fetch_soon(&starts[cell], kCellsAhead * frame_.lines());
    }
    for (std::size_t i = 0; i < left; ++i) {
      fetch_soon(&rows_[runs[i].first], kRowsPerCacheLine);
      fetch_soon(&streams[rows_[runs[i].first]], kStreamsAhead);
    }
    const auto order_up_to = [&](std::uint32_t most, auto order) {
      std::size_t fitting = 0, larger = 0;
      for (std::size_t i = 0; i < left; ++i) {
        const Run run = chosen[fitting] = runs[larger] = runs[i];
        fitting += run.size <= most ? 1 : 0;
        larger = i + 1 - fitting;
      }
      left = larger;
      for (std::size_t i = 0; i < fitting; ++i) order(&rows_[chosen[i].first], chosen[i].size);
    };
    order_up_to(2, [&](Row* first, std::size_t) { order_few<2>(streams, first, 2); });
    order_up_to(4, [&](Row* first, std::size_t size) { order_few<4>(streams, first, size); });
    order_up_to(8, [&](Row* first, std::size_t size) { order_few<8>(streams, first, size); });
    order_up_to(UINT32_MAX, [&](Row* first, std::size_t size) { order_cell(points, first, size); });
  }
}

void CellIndex::order_cell(const Points& points, Row* first, std::size_t count) {
  // Streams are uniform, so buckets by their leading bits leave a crowd almost in order.

  spare_rows_.resize(count);
  std::copy_n(first, count, spare_rows_.data());
  buckets_.assign(count + 1, 0);
  for (const Row row : spare_rows_) ++buckets_[scale_down(points.stream[row], count) + 1];
  std::partial_sum(buckets_.begin(), buckets_.end(), buckets_.begin());
  for (const Row row : spare_rows_) first[buckets_[scale_down(points.stream[row], count)]++] = row;
  for (std::size_t i = 1; i < count; ++i) {
    const Row row = first[i];
    std::size_t place = i;
    for (; place > 0 && points.stream[row] < points.stream[first[place - 1]]; --place) {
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
  const std::size_t lines = frame_.lines();
  for (std::int64_t z = 0; z < spans[2].width; ++z) {
    for (std::int64_t y = 0; y < spans[1].width; ++y) {
      const std::uint32_t* line = &starts_[wrapped(2, z) * frame_.axes[1].count + wrapped(1, y)];
      append(line[first[0] * lines], line[std::min(end, length) * lines]);
      if (end > length) append(line[0], line[(end - length) * lines]);
    }
  }
}

template <int D>
std::uint32_t CellIndex::runs_in(const Points& points, Row centre, const CellReach& reach,
                                 Column<CellRun>& runs) const {
  std::array<std::int64_t, 3> first{}, count{1, 1, 1};
#pragma GCC unroll 3
  for (int axis = 0; axis < D; ++axis) {
    const AxisFrame& cells = frame_.axes[axis];
    count[axis] = cells.count;
    if (reach.whole[axis]) continue;
    const std::uint64_t x = points.position[axis][centre];
    first[axis] = cells.local(x - reach.steps[axis]);
    const std::int64_t width = cells.local(x + reach.steps[axis]) + 1 - first[axis];
    count[axis] = width > 0 ? width : width + cells.count;
  }
  const std::int64_t length = frame_.axes[0].count, across = frame_.axes[1].count,
                     depth = frame_.axes[2].count;
  const std::int64_t end = first[0] + count[0], lines = across * depth;
  runs.resize(2 * count[1] * count[2]);
  CellRun* next = runs.data();
  std::uint32_t rows = 0;
  const auto add_lines = [&](std::int64_t from, std::int64_t to) {
    const std::uint32_t *starts = &starts_[from * lines], *ends = &starts_[to * lines];
    for (std::int64_t z = first[2]; z < first[2] + count[2]; ++z) {
      for (std::int64_t y = first[1]; y < first[1] + count[1]; ++y) {
        const std::int64_t line = (D < 3       ? 0
                                   : z < depth ? z
                                               : z - depth) *
                                      across +
                                  (y < across ? y : y - across);
        *next++ = {starts[line], ends[line]};
        rows += ends[line] - starts[line];
      }
    }
  };
  add_lines(first[0], std::min(end, length));
  if (end > length) add_lines(0, end - length);
  runs.resize(next - runs.data());
  return rows;
}

std::uint32_t CellIndex::find_runs(const Points& points, Row centre, const CellReach& reach,
                                   Column<CellRun>& runs) const {
  if (points.dimension == 2) return runs_in<2>(points, centre, reach, runs);
  return points.dimension == 1 ? runs_in<1>(points, centre, reach, runs)
                               : runs_in<3>(points, centre, reach, runs);
}

void CellIndex::release() {
  starts_.release();
  rows_.release();
  cells_.release();
  shared_cells_.release();
}

}  // namespace sward::engine
