#pragma once

#include <deque>

#include "simulation/neighbours/neighbourhood.hpp"
#include "simulation/queue/epoch.hpp"

namespace sward::engine {

// How closely pairs are looked at.
enum class Sight {
  epoch,  // bounds that hold from the epoch's start to its end
  rough,  // now, with Brownian paths followed only part of the way
  exact
};

// The one whose sum it is. For the draft of a successor, `self` is the actor whose place it would
// take, or kNoRow for a young.
struct Asker {
  Row row;
  Row self;
};

// Strength * kernel for each neighbour, without the sign, between two bounds.
struct Parts {
  double low(std::size_t i) const { return least_strength[i] * least_kernel[i]; }
  double high(std::size_t i) const { return most_strength[i] * most_kernel[i]; }
  Interval sum() const {
    const double most = dot(most_strength, most_kernel, rows.size());
    const bool is_exact = least_strength == most_strength && least_kernel == most_kernel;
    return {is_exact ? most : dot(least_strength, least_kernel, rows.size()), most};
  }

  std::span<const Row> rows;
  const double *least_strength, *most_strength, *least_kernel, *most_kernel;
};

// Finds who is near whom, and what each adds to the other's sums.
class Pairs {
 public:
  explicit Pairs(const Epoch& epoch);

  // For all rows.
  void fill();
  void insert(Row row);
  void erase(Row row);

  // Each is valid until the next call. For the epoch, a pair has the same from either end.
  Parts of_sources(const QueueTerm& term, Asker target, Sight sight);
  Parts of_targets(const Reach& reach, Row source);

 private:
  // What a search depends on, but for who is in the cells.
  struct Search {
    Position centre{};
    Row self = kNoRow;
    bool moves = false;
    Sight sight = Sight::exact;
    std::uint64_t stream = 0;  // if it moves
    Tick tick = 0;
    bool operator==(const Search&) const = default;
  };

  // The sources or the targets of a pool. The last search is kept, as sums with one kernel share
  // it, and so do the steps of an event that leaves its actor in place.
  struct Index {
    Index(const Pool& of, const std::vector<bool>& species, const World& world)
        : pool(of), is_member(species), cells(world.torus), near(world.has_directions) {}

    const Pool& pool;
    const std::vector<bool>& is_member;
    NeighbourCells cells;
    std::optional<Search> last;
    Neighbourhood near;           // its values are the upper bounds
    Column<double> least, blurs;  // unless exact: the lower ones, and the errors of the distances
  };

  template <class Visit>
  void for_each_index(Row row, Visit visit);
  void search(Index& index, Asker asker, bool moves, Sight sight);
  void trace(const Neighbourhood& near, Row asker, int depth, Column<double>& blurs);
  void bracket(Index& index, bool has_offsets);
  Parts weigh(const QueueTerm& term, const double* by_species, Index& index, Row row,
              bool row_is_source, Sight sight);
  void bound_strengths(const QueueTerm& term, const double* by_species, const Index& index, Row row,
                       bool row_is_source, Sight sight);

  const Epoch& epoch_;
  const Agents& agents_;
  const Torus& torus_;
  std::deque<Index> indices_;
  std::vector<Index*> sources_, targets_;  // by pool; they may be the same
  PairStrengths strengths_;
  Paths paths_;
  std::vector<Point> offsets_;
  Column<double> least_strengths_, most_strengths_;
  std::vector<Row> members_;
};

}  // namespace sward::engine
