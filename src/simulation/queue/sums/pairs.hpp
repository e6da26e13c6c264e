#pragma once

#include <deque>

#include "simulation/neighbours/neighbourhood.hpp"
#include "simulation/queue/epoch.hpp"
#include "simulation/queue/sums/glances.hpp"

namespace sward::engine {

// How closely pairs are looked at.
enum class Sight {
  epoch,  // bounds that hold from the epoch's start to its end
  // Now, by each of a pool's glances.
  first_glance,
  second_glance,
  third_glance,
  fourth_glance,
  rough,  // now, with Brownian paths followed only part of the way
  exact
};

inline std::size_t stage_of(Sight sight) {
  return std::size_t(sight) - std::size_t(Sight::first_glance);
}
inline bool is_glance(Sight sight) { return stage_of(sight) < GlancePlan::kMostGlances; }

// In place of a species.
inline constexpr int kNobody = -1;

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
  // One who comes or changes, and one who is about to go or change. The species is that of the one
  // who was, or will be, in the very same place.
  void enter(Row row, int before);
  void leave(Row row, int after);
  // Roughly the work of looking at all of one individual's neighbours as the epoch began, and that
  // of deciding a candidate, which glances may lessen.
  std::uint64_t work_of_look() const { return work_of_look_; }
  std::uint64_t work_of_trial() const { return work_of_trial_; }

  const GlancePlan& glance_plan(int pool) const { return glances_[pool].plan(); }
  // The most that any of its pools has.
  std::size_t glances(const Law& law) const;
  // For a sight that is a glance: nothing if the term has no such one.
  std::optional<Interval> glance(const QueueTerm& term, Asker target, Sight sight);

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
    Index(const Pool& of, const std::vector<bool>& species, const Torus& torus, std::size_t cargo)
        : pool(of), is_member(species), cells(torus, cargo) {}

    const Pool& pool;
    const std::vector<bool>& is_member;
    NeighbourCells cells;
    std::optional<Search> last;
    Neighbourhood near;           // its values are the upper bounds
    Column<double> least, blurs;  // unless exact: the lower ones, and the errors of the distances
  };

  void note_weights(Row row);
  double list_members(Index& index);
  void fill_targets(Index& index);
  std::uint64_t fill_sources(Index& index, Glances& glances);
  template <class Visit>
  void for_each_change(Row row, int other, Visit visit);
  const Subjects& as_subjects(const QueueTerm& term, Row row);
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
  std::deque<Glances> glances_;            // by pool
  PairStrengths strengths_;
  Paths paths_;
  std::vector<Point> offsets_;
  Column<double> least_strengths_, most_strengths_;
  // The one at hand, and where it is.
  Row row_ = kNoRow;
  Position place_{};
  Subjects pair_{1, for_all(row_), for_all(epoch_.now), {}, for_all(row_)};

  Column<Row> members_;
  std::vector<Column<double>> weights_;  // by weigher and row
  std::uint64_t work_of_look_ = 0, work_of_trial_ = 0;
};

}  // namespace sward::engine
