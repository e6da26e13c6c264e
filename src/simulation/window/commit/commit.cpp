#include "simulation/window/commit/commit.hpp"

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

}  // namespace

void Committer::commit(const Box& own) {
  // Below this everything fits in the cache in any order.
  constexpr std::size_t kSortedFrom = 8192;
  Segments& s = segments_;
  space_.members.resize(s.size());
  Row* alive = space_.members.data();
  std::size_t n = 0;
  segments_.sweep({0, s.size()}, [&, horizon = window_.horizon](RowRange rows) {
    const Role* roles = s.role.data();
    const Tick* starts = s.start.data();
    const Fate* fates = s.fate.data();
    std::size_t kept = n;
    for (Row row = rows.first; row < rows.end; ++row) {
      alive[kept] = row;
      kept += lives_after(roles[row], starts[row], fates[row], horizon) ? 1 : 0;
    }
    n = kept;
  });
  space_.members.resize(n);
  const std::span<const Row> rows = n < kSortedFrom ? space_.members : in_spatial_order(own);
  if (window_.rules.diffuses) follow_paths(rows);

  for (int axis = 0; axis < s.dimension; ++axis) keep_rows(s.position[axis], rows, s.fate);
  if (s.has_labels) s.stream.swap_memory(s.label);
  keep_rows(s.stream, rows, s.fate);
  for (Segments::Carried& column : s.carried) keep_rows(column.words, rows, s.fate);
  keep_rows(s.species, rows, s.cause);
  s.resize(n);
}

// Only for the cache's sake: no result depends on the order of rows. Tiles follow each other along
// narrow strips, so that the neighbours of the last few thousand rows are still in the cache.
std::span<const Row> Committer::in_spatial_order(const Box& own) {
  using Sizes = std::array<std::int64_t, 3>;
  constexpr std::array<Sizes, 3> kCellsPerTile{{{64, 1, 1}, {2, 32, 1}, {2, 16, 2}}};
  constexpr std::array<std::array<std::int64_t, 2>, 3> kTilesPerStrip{{{1, 1}, {16, 1}, {4, 16}}};
  const int dimension = window_.torus.dimension;
  CellGrid tiles = layout_.grid();
  for (int axis = 0; axis < dimension; ++axis)
    tiles[axis] = tiles[axis].coarsened(kCellsPerTile[dimension - 1][axis]);
  return space_.index.sort_along_strips(Frame(tiles, own, 0), kTilesPerStrip[dimension - 1],
                                        segments_, space_.members);
}

void Committer::follow_paths(std::span<const Row> rows) {
  for (std::size_t done = 0; done < rows.size(); done += kBatch) {
    const std::size_t n = std::min(kBatch, rows.size() - done);
    for (std::size_t i = 0; i < n; ++i)
      paths_.ask(i, window_, segments_, rows[done + i], window_.horizon);
    paths_.trace(window_, n, Paths::depth_for(window_.horizon));
    for (int axis = 0; axis < window_.torus.dimension; ++axis) {
      for (std::size_t i = 0; i < n; ++i) {
        segments_.position[axis][rows[done + i]] +=
            window_.torus.step(axis, paths_.offset(i, axis));
      }
    }
  }
}

}  // namespace sward::engine
