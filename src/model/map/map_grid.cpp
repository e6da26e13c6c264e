#include "model/map/map_grid.hpp"

#include <limits>

// After the values the storage holds their mean, and then levels of ever larger blocks of cells
// with the least and the greatest value of each. The last level is a single block.
namespace sward {
namespace {

constexpr int kBlockBits = 2;  // a block spans 4 of the level below along each axis
constexpr int kMostBlocksRead = 16;

// Level 0 is the cells themselves.
struct BlockLevel {
  MapCells blocks;
  int number = 0;
  std::size_t start = 0;

  bool is_last() const { return number > 0 && cell_count(blocks) == 1; }
  std::size_t end() const {
    return number == 0 ? cell_count(blocks) + 1 : start + 2 * cell_count(blocks);
  }
  BlockLevel above() const {
    BlockLevel next{blocks, number + 1, end()};
    for (int& count : next.blocks) count = ((count - 1) >> kBlockBits) + 1;
    return next;
  }
  std::size_t index(int x, int y, int z) const {
    const std::size_t block = (std::size_t{1} * z * blocks[1] + y) * blocks[0] + x;
    return number == 0 ? block : start + 2 * block;
  }
  MapRange range(const double* storage, int x, int y, int z) const {
    const double* least = storage + index(x, y, z);
    return {least[0], least[number > 0 ? 1 : 0]};
  }
};

constexpr MapRange kEmptyRange{std::numeric_limits<double>::infinity(),
                               -std::numeric_limits<double>::infinity()};

void widen(MapRange& range, const MapRange& other) {
  range = {std::min(range.least, other.least), std::max(range.greatest, other.greatest)};
}

// Of the blocks from `first` up to but without `end`.
MapRange range_of_blocks(const double* storage, const BlockLevel& level, const MapCells& first,
                         const MapCells& end) {
  MapRange range = kEmptyRange;
  for (int z = first[2]; z < end[2]; ++z) {
    for (int y = first[1]; y < end[1]; ++y) {
      for (int x = first[0]; x < end[0]; ++x) widen(range, level.range(storage, x, y, z));
    }
  }
  return range;
}

// Reads the lowest level on which the cells from `first` to `last` lie in few blocks.
MapRange range_of_cells(const double* storage, const MapCells& cells, MapCells first,
                        MapCells last) {
  BlockLevel level{cells};
  const auto widest = [&] {
    return std::max({last[0] - first[0], last[1] - first[1], last[2] - first[2]}) + 1;
  };
  for (; widest() > kMostBlocksRead; level = level.above()) {
    for (int& cell : first) cell >>= kBlockBits;
    for (int& cell : last) cell >>= kBlockBits;
  }
  return range_of_blocks(storage, level, first, {last[0] + 1, last[1] + 1, last[2] + 1});
}

}  // namespace

MapGrid::MapGrid(const MapCells& cells, std::vector<double> values) : cells_(cells) {
  values.reserve(storage_size(cells));  // exactly, where resize would double the capacity
  values.resize(storage_size(cells));
  summarize(cells, values.data());
  const auto owner = std::make_shared<const std::vector<double>>(std::move(values));
  storage_ = {owner, owner->data()};
}

MapGrid::MapGrid(const MapCells& cells, std::shared_ptr<const double> storage)
    : cells_(cells), storage_(std::move(storage)) {}

std::size_t MapGrid::storage_size(const MapCells& cells) {
  BlockLevel level{cells};
  while (!level.is_last()) level = level.above();
  return level.end();
}

void MapGrid::summarize(const MapCells& cells, double* storage) {
  const std::size_t count = cell_count(cells);
  long double sum = 0;
  for (std::size_t i = 0; i < count; ++i) sum += storage[i];
  storage[count] = static_cast<double>(sum / count);

  for (BlockLevel below{cells}; !below.is_last(); below = below.above()) {
    const BlockLevel level = below.above();
    double* next = storage + level.start;
    for (int z = 0; z < level.blocks[2]; ++z) {
      for (int y = 0; y < level.blocks[1]; ++y) {
        for (int x = 0; x < level.blocks[0]; ++x) {
          const MapCells first{x << kBlockBits, y << kBlockBits, z << kBlockBits};
          MapCells end{};
          for (int axis = 0; axis < 3; ++axis) {
            end[axis] = std::min(first[axis] + (1 << kBlockBits), below.blocks[axis]);
          }
          const MapRange range = range_of_blocks(storage, below, first, end);
          *next++ = range.least;
          *next++ = range.greatest;
        }
      }
    }
  }
}

MapRange MapGrid::range() const {
  const auto whole = storage().last(2);
  return {whole[0], whole[1]};
}

MapRange MapGrid::range(const MapPosition& first, const MapPosition& last) const {
  MapCells from{}, to{};
  for (int axis = 0; axis < 3; ++axis) {
    if (first[axis] > last[axis] && cells_[axis] > 1) {
      MapPosition start = first, end = last;
      start[axis] = 0;
      end[axis] = UINT64_MAX;
      MapRange both = range(start, last);
      widen(both, range(first, end));
      return both;
    }
    from[axis] = static_cast<int>(cell(axis, first[axis]));
    to[axis] = static_cast<int>(cell(axis, last[axis]));
  }
  return range_of_cells(storage_.get(), cells_, from, to);
}

double MapGrid::mean() const { return storage_.get()[cell_count(cells_)]; }

}  // namespace sward
