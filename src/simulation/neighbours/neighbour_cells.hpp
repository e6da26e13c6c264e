#pragma once

#include <span>
#include <vector>

#include "simulation/neighbours/bucket_grid.hpp"

namespace sward::engine {

// Rows by cell, with their coordinates in columns, for finding those near a place while others come
// and go.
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
  static double bytes(int dimension) { return 2.5 * 8 * (dimension + 1) + sizeof(Bucket); }

  struct Bucket {
    std::uint32_t first = 0, size = 0, capacity = 0;
  };

  // What the vector loop reads. Coordinates are whole numbers, in units of side / 2^52.
  struct Scan {
    int dimension;
    std::array<const double*, 3> coordinates;
    const std::uint64_t* rows;
    std::array<double, 3> centre, unit, inverse_period;
    double reach2;
    std::uint64_t self;
  };

 private:
  Bucket& bucket_of(const Position& position) { return buckets_[grid_.index(position)]; }
  void make_room(Bucket& bucket, std::uint32_t capacity);
  // Returns how many it found. It may write a vector beyond them.
  static std::size_t scan(const Scan& query, std::span<const Bucket> buckets, std::uint64_t* rows,
                          double* squares);

  const Torus& torus_;
  BucketGrid grid_{torus_};
  std::vector<Bucket> buckets_;
  std::array<Column<double>, 3> coordinates_;
  Column<std::uint64_t> rows_;
  mutable Column<Bucket> visited_;
  mutable Column<std::uint64_t> found_;
};

}  // namespace sward::engine
