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
  // Each row may take so many more words along, which its owner fills in.
  explicit NeighbourCells(const Torus& torus, std::size_t cargo = 0)
      : torus_(torus), columns_(first_cargo() + cargo) {}

  // For searches out to about `reach`, which may be infinite. `crowd` is how many there are or soon
  // may be, on all ranks. With it and the reach alike, the rows of a search come in the same order
  // whoever else is there.
  void fill(const Points& points, std::span<const Row> rows, double reach, double crowd);
  void insert(Row row, const Position& position);
  void erase(Row row, const Position& position);

  // Valid until someone comes or goes.
  std::size_t place_of(Row row, const Position& position) const;
  // By place. A hole has kNoRow.
  const Column<Row>& rows() const { return columns_[0]; }
  Column<std::uint32_t>& cargo(std::size_t k) { return columns_[first_cargo() + k]; }

  // All but `self` whose nearest image has a squared distance below `reach2`, with that.
  void find(const Position& centre, double reach2, Row self, Column<Row>& rows,
            Column<double>& squares) const;

  // So many places from one on, but at most kMost. Lists of these keep the branches of vector loops
  // predictable.
  struct Task {
    static constexpr std::uint32_t kMost = 16;
    std::uint32_t first, count;
  };
  // What vector loops read. The upper bits of the coordinates are whole steps, whose differences go
  // the shortest way. The lower ones complete them to side / 2^52.
  struct Sweep {
    int dimension;
    const Row* rows;
    std::array<const std::uint32_t*, 3> upper, lower;
    std::array<std::uint32_t, 3> centre;  // its upper bits
    std::span<const Task> tasks;
  };
  // Over the cells within a reach. The last one is kept, as sums with one kernel share it.
  const Sweep& sweep(const Position& centre, double reach) const;
  // The length of a step, and how far a distance in steps may be off.
  static double step(const Torus& torus, int axis) { return torus.offset_unit[axis] * 0x1p32; }
  static double blur(const Torus& torus);

  // About how many lines and members a sweep meets, if the cells were made for its reach.
  struct Effort {
    double lines = 1, members = 0;
  };
  static Effort effort(const Torus& torus, double reach, double density);

  // For each row.
  static double bytes(int dimension, std::size_t cargo) {
    return 1.5 * 4 * double(1 + 2 * std::size_t(dimension) + cargo) + sizeof(Bucket) / 2.0;
  }

  // For the vector loops of find().
  struct Search {
    std::array<std::uint32_t, 3> lower{};  // of the centre
    std::array<float, 3> rough_step{};     // so that all within reach have a square below 1
    std::array<double, 3> lowers_in_step{}, period{}, unit{};
    double reach2 = NAN;
    Row self = kNoRow;
  };

 private:
  struct Bucket {
    std::uint32_t first = 0, size = 0, capacity = 0;
  };
  // So many buckets stay in a row, and share their holes.
  static constexpr std::size_t kBlock = 64;

  std::size_t first_cargo() const { return 1 + 2 * std::size_t(torus_.dimension); }
  std::span<Bucket> block_of(std::size_t bucket);
  static void lay_out(std::span<Bucket> block, std::size_t first, std::size_t room);
  void add_holes(std::size_t count);
  void make_room(std::size_t bucket);
  void respread(std::size_t bucket);
  void move(std::size_t from, std::size_t to);
  void prepare_search(double reach2) const;
  // Returns how many it found, and whether some of them are just out of reach.
  static std::pair<std::size_t, bool> scan(const Sweep& sweep, const Search& search, Row* rows,
                                           double* squares);

  const Torus& torus_;
  BucketGrid grid_{torus_};
  std::vector<Bucket> buckets_;
  // The rows; the upper and the lower bits along each axis; the cargo.
  std::vector<Column<std::uint32_t>> columns_;
  mutable Column<Task> tasks_;
  mutable Sweep sweep_{};
  mutable std::pair<Position, double> swept_{{}, NAN};  // its centre and its reach
  mutable Search search_;
  mutable double reach_ = 0;  // of that
};

}  // namespace sward::engine
