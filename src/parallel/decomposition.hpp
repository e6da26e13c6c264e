#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "model/domain.hpp"
#include "parallel/communicator.hpp"

namespace sward {

// Coordinates in units of side / 2^64, so that they wrap by overflow.
using Position = std::array<std::uint64_t, 3>;

// The coordinates first, first + 1, ..., first + span on a periodic axis.
struct Arc {
  std::uint64_t first = 0;
  std::uint64_t span = UINT64_MAX;

  bool contains(std::uint64_t x) const { return x - first <= span; }
  bool whole() const { return span == UINT64_MAX; }
};

using Box = std::array<Arc, 3>;

inline bool contains(const Box& box, const Position& position) {
  return box[0].contains(position[0]) && box[1].contains(position[1]) &&
         box[2].contains(position[2]);
}

// The number of parts along each axis that gives `ranks` boxes the least border.
std::array<int, 3> rank_grid(const Domain& domain, int ranks);

// One box per rank. The last axis is cut into slabs, each slab has its own cuts along the axis
// before it, and so on: cuts that need not line up can balance any pattern.
class Decomposition {
 public:
  // Equal boxes.
  Decomposition(const Domain& domain, int ranks);

  Box box(int rank) const;
  int owner(const Position& position) const;
  // The ranks whose boxes meet `region`.
  std::vector<int> meeting(const Box& region) const;

  // Collective: moves the cuts until every box holds the same weight of all ranks' samples.
  void balance(const Communicator& group, std::span<const Position> samples, std::uint64_t weight);

 private:
  // Parts are numbered through all slabs of their axis; those of the first axis are the ranks.
  int part_at(int axis, int slab, std::uint64_t x) const;
  Arc interval(int axis, int part) const;
  // A sample as its slab and its coordinate on the axis.
  using Key = std::pair<int, std::uint64_t>;
  void balance_axis(const Communicator& group, int axis, const std::vector<Key>& sorted,
                    std::uint64_t weight);

  std::array<int, 3> grid_;
  std::array<std::vector<std::uint64_t>, 3> firsts_;  // where each part begins
};

}  // namespace sward
