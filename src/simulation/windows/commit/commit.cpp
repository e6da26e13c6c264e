#include "simulation/windows/commit/commit.hpp"

#include <cstring>

#include "simulation/windows/rows/select.hpp"

namespace sward::engine {
namespace {

// Borrows the memory of a column that the window no longer needs.
template <class T, class Spare>
void keep_rows(Column<T>& column, std::span<const Row> rows, Column<Spare>& spare) {
  Column<T> kept;
  kept.swap_memory(spare);
  kept.resize(rows.size());
  T* to = kept.data();
  const T* from = column.data();
  for (std::size_t i = 0; i < rows.size(); ++i) to[i] = from[rows[i]];
  column.swap_memory(kept);
  kept.swap_memory(spare);
}

// For rows in increasing order.
template <class T>
void close_gaps(Column<T>& column, std::span<const Row> rows) {
  constexpr std::size_t kRun = 8;
  T* values = column.data();
  std::size_t i = 0;
  for (; i + kRun <= rows.size(); i += kRun) {
    if (rows[i + kRun - 1] == rows[i] + kRun - 1) {
      std::array<T, kRun> run;
      std::memcpy(run.data(), values + rows[i], sizeof run);
      std::memcpy(values + i, run.data(), sizeof run);
    } else {
      for (std::size_t k = i; k < i + kRun; ++k) values[k] = values[rows[k]];
    }
  }
  for (; i < rows.size(); ++i) values[i] = values[rows[i]];
}

}  // namespace

void Committer::commit(const Box& own) {
  Segments& s = segments_;
  Column<Row>& rows = space_.members;
  rows.resize(s.size());
  const bool sorts =
      needs_sorting(find_living(s, {s.survivors, s.size()}, window_.horizon.tick(), rows.data()));
  std::size_t n = 0;
  const auto list = [&](RowRange range) {
    n += find_living(s, range, window_.horizon.tick(), rows.data() + n);
  };
  sorts ? s.sweep({0, s.size()}, list) : list({0, s.size()});
  rows.resize(n);

  if (s.has_labels && !window_.rules.diffuses) s.stream.swap_memory(s.label);
  if (sorts) sort_in_space(own);
  const auto keep = [&](auto& column, auto& spare) {
    sorts ? keep_rows(column, rows, spare) : close_gaps(column, rows);
  };
  for (int axis = 0; axis < s.dimension; ++axis) keep(s.position[axis], s.fate);
  keep(s.stream, s.fate);
  for (Segments::Carried& column : s.carried) keep(column.words, s.fate);
  keep(s.species, s.cause);
  if (window_.rules.diffuses) {
    keep(s.start, s.parent);
    paths_.move_rows(window_.motion, s, {0, Row(n)}, window_.horizon.tick());
    if (s.has_labels) {
      keep(s.label, s.fate);
      s.stream.swap_memory(s.label);
    }
  }
  s.resize(n);
}

bool Committer::needs_sorting(std::size_t newcomers) {
  // Below this everything fits in the cache in any order.
  constexpr std::size_t kSortedFrom = 8192;
  constexpr double kMostDisorder = 0.25, kCellsOutOfPlace = 16;
  disorder_ += double(newcomers) / (segments_.survivors + 1.0);
  double steps = 0;  // squared, in a window
  for (const double deviation : window_.motion.deviation)
    steps = std::max(steps, deviation * deviation * kLastTick);
  disorder_ += steps / std::pow(kCellsOutOfPlace * layout_.plan().cell, 2);
  if (segments_.survivors < kSortedFrom || disorder_ < kMostDisorder) return false;
  disorder_ = 0;
  return true;
}

// Only for the cache's sake: no result depends on the order of rows. Tiles follow each other along
// narrow strips, so that the neighbours of the last few thousand rows are still in the cache.
void Committer::sort_in_space(const Box& own) {
  using Sizes = std::array<std::int64_t, 3>;
  constexpr std::array<Sizes, 3> kCellsPerTile{{{64, 1, 1}, {2, 32, 1}, {2, 16, 2}}};
  constexpr std::array<std::array<std::int64_t, 2>, 3> kTilesPerStrip{{{1, 1}, {16, 1}, {4, 16}}};
  const int dimension = window_.torus.dimension;
  CellGrid tiles = layout_.grid();
  for (int axis = 0; axis < dimension; ++axis)
    tiles[axis] = tiles[axis].coarsened(kCellsPerTile[dimension - 1][axis]);
  const std::span<const Row> sorted = space_.index.sort_along_strips(
      Frame(tiles, own, 0), kTilesPerStrip[dimension - 1], segments_, space_.members);

  // Those without clocks go first, so that they can be passed over in whole batches.
  const std::vector<SpeciesRules>& species = window_.rules.species;
  Row* next = space_.members.data();
  if (std::ranges::none_of(species, &SpeciesRules::is_idle)) {
    std::ranges::copy(sorted, next);
    return;
  }
  std::vector<std::uint8_t> is_idle(species.size());
  std::ranges::transform(species, is_idle.begin(), &SpeciesRules::is_idle);
  Column<Row>& busy = segments_.parent;  // which the window no longer needs
  Row* next_busy = busy.data();
  for (const Row row : sorted) {
    const std::size_t idle = is_idle[segments_.species[row]];
    *next = *next_busy = row;
    next += idle;
    next_busy += 1 - idle;
  }
  std::copy(busy.data(), next_busy, next);
}

}  // namespace sward::engine
