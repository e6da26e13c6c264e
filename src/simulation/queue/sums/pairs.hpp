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
  // For one who has come or changed.
  void note_weights(Row row);
  // Roughly the work of looking at all of one individual's neighbours, as the epoch began.
  std::uint64_t work_of_look() const { return work_of_look_; }

  // Each is valid until the next call. For the epoch, a pair has the same from either end.
  Parts of_sources(const QueueTerm& term, Asker target, Sight sight);
  Parts of_targets(const Reach& reach, Row source);
  // Of the term's formula with either sign, exactly.
  double signed_sum(const QueueTerm& term, Asker target);

 private:
  // What a search depends on, but for who is in the cells.
  struct Search {
    Position centre{};
    Row self = kNoRow;
    bool moves = false;
    Sight sight = Sight::exact;
    std::uint64_t stream = 0;  // if it moves
    Tick tick = 0;
    bool operator==(const Search& other) const {
      const auto all = [](const Search& s) {
        return std::tie(s.centre[0], s.centre[1], s.centre[2], s.self, s.moves, s.sight, s.stream,
                        s.tick);
      };
      return all(*this) == all(other);
    }
  };

  // The sources or the targets of a pool. The last search is kept, as sums with one kernel share
  // it, and so do the steps of an event that leaves its actor in place.
  struct Index {
    Index(const Pool& of, const std::vector<bool>& species, const Torus& torus)
        : pool(of), is_member(species), cells(torus) {}

    const Pool& pool;
    const std::vector<bool>& is_member;
    NeighbourCells cells;
    std::optional<Search> last;
    Neighbourhood near;           // its values are the upper bounds
    Column<double> least, blurs;  // unless exact: the lower ones, and the errors of the distances
  };

  template <class Visit>
  void for_each_index(Row row, Visit visit);
  Subjects as_subjects(const QueueTerm& term, const Row& row);
  void search(Index& index, Asker asker, bool moves, Sight sight);
  void trace(const Neighbourhood& near, Row asker, int depth, Column<double>& blurs);
  void bracket(Index& index, bool has_offsets);
  Parts weigh(const QueueTerm& term, std::span<const double> by_species, Index& index, Row row,
              bool row_is_source, Sight sight);
  void bound_strengths(const QueueTerm& term, std::span<const double> by_species,
                       const Index& index, Row row, bool row_is_source, Sight sight);

  const Epoch& epoch_;
  const Agents& agents_;
  const Torus& torus_;
  std::deque<Index> indices_;
  std::vector<Index*> sources_, targets_;  // by pool; they may be the same
  PairStrengths strengths_;
  Paths paths_;
  std::vector<Point> offsets_;
  Column<double> least_strengths_, most_strengths_;
  Position place_{};  // of the target at hand
  std::vector<Row> members_;
  std::vector<Column<double>> weights_;  // by weigher and row
  std::uint64_t work_of_look_ = 0;
};

}  // namespace sward::engine
