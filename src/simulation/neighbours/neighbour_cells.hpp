#pragma once

#include <span>
#include <vector>

#include "simulation/neighbours/bucket_grid.hpp"

namespace sward::engine {

// Rows by cell, with their coordinates in columns, for finding those near a place while others come
// and go. Cells along the first axis lie in a row, with a few holes between them, so that a search
// reads long stretches.
class NeighbourCells {
 public:
  explicit NeighbourCells(const Torus& torus) : torus_(torus) {}

  // For searches out to about `reach`, which may be infinite. `crowd` is how many there are or soon
  // may be, on all ranks. With it and the reach alike, the rows of a search come in the same order
  // whoever else is there.
  void fill(const Points& points, std::span<const Row> rows, double reach, double crowd);
  void insert(Row row, const Position& position);
  void erase(Row row, const Position& position);

  // All but `self` whose nearest image has a squared distance below `reach2`, with that.
  void find(const Position& centre, double reach2, Row self, Column<Row>& rows,
            Column<double>& squares) const;

  // For each row.
  static double bytes(int dimension) { return 1.6 * 8 * (dimension + 1) + sizeof(Bucket); }

  struct Stretch {
    std::uint32_t first, end;
  };
  // What the vector loop reads. Coordinates are whole numbers, in units of side / 2^52.
  struct Scan {
    int dimension;
    std::array<const double*, 3> coordinates;
    const std::uint64_t* rows;
    std::array<double, 3> centre, unit, inverse_period;
    double reach2;
    std::uint64_t self;
    bool wraps;  // some shortest way may lead round the domain
  };

 private:
  struct Bucket {
    std::uint32_t first = 0, size = 0, capacity = 0;
  };
  // So many buckets stay in a row, and share their holes.
  static constexpr std::size_t kBlock = 64;

  std::span<Bucket> block_of(std::size_t bucket);
  static void lay_out(std::span<Bucket> block, std::size_t first, std::size_t room);
  void add_holes(std::size_t count);
  void make_room(std::size_t bucket);
  void respread(std::size_t bucket);
  void move(std::size_t from, std::size_t to);
  // Returns how many it found. It may write a vector beyond them. `words` is work space.
  static std::size_t scan(const Scan& query, std::span<const Stretch> stretches,
                          std::uint64_t* words, Row* rows, double* squares);

  const Torus& torus_;
  BucketGrid grid_{torus_};
  std::vector<Bucket> buckets_;
  std::array<Column<double>, 3> coordinates_;  // NaN in a hole
  Column<std::uint64_t> rows_;
  mutable Column<Stretch> visited_;
  mutable Column<std::uint64_t> found_;
};

}  // namespace sward::engine
