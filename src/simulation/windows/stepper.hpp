#pragma once

#include <chrono>

#include "simulation/engine.hpp"
#include "simulation/schedule/calendar.hpp"
#include "simulation/windows/aim/aim.hpp"
#include "simulation/windows/commit/chronicle.hpp"
#include "simulation/windows/commit/commit.hpp"
#include "simulation/windows/propose/matchmaker.hpp"
#include "simulation/windows/propose/propose.hpp"
#include "simulation/windows/propose/runaway.hpp"
#include "simulation/windows/resolve/trials.hpp"
#include "simulation/windows/strength_bounds.hpp"

namespace sward::engine {

// Takes a window through its steps, and gives each step what it needs. All calls are collective.
class Stepper {
 public:
  // `most_rows` is what the memory of one rank can hold.
  Stepper(const World& world, const WindowRules& rules, Segments& segments, Ranks& ranks,
          PhaseTimer& timer, std::uint64_t most_rows);

  const Window& window() const { return window_; }

  // Steps 1 to 5, for a window of at most the clock's length: afterwards every life up to its
  // horizon is known. Returns false, having decided nothing, if the proposals outgrew the memory.
  bool decide_lives(RandomKey key, const RealizationClock& clock, const Date& date,
                    std::span<const std::uint64_t> population, bool is_logged);
  Chronicle& chronicle() { return chronicle_; }
  // If the window ends at births that are still to take place: the ids of this rank's parents.
  const std::optional<std::vector<std::uint64_t>>& late_parents() const { return late_parents_; }
  // Whether delays are left at its last tick. The samples and the date of that tick then wait too.
  bool has_delays_left() const { return has_delays_left_; }
  void note_disorder() { committer_.note_disorder(); }

  // Step 6. Returns what the window needed on all ranks.
  WindowLoad commit();

  // Frees what only a running window needs.
  void release_work_space();

 private:
  void fix_opening(const RealizationClock& clock, const Date& date,
                   std::span<const std::uint64_t> population);
  void open(RandomKey key);
  void place(Row first);
  bool propose_by_pairs();
  void cut();
  void drop_forestalled(Column<Proposal>& waiting, std::size_t first_new);
  std::size_t take_out(Column<Proposal>& waiting, Tick until);
  void aim_kills();
  void propose_deaths();
  void list_questions();
  void resolve_everywhere();
  void swap_idle_memory();

  Window window_;
  Segments& segments_;
  Ranks& ranks_;
  PhaseTimer& timer_;
  std::uint64_t most_rows_;
  Questions questions_;
  WindowLoad load_;  // this rank's share
  Column<Proposal> adopted_;
  Column<Tick> changed_by_;  // for each row of the first generation
  Paths paths_;
  Layout layout_;
  StrengthBounds strengths_{window_};
  IndexSpace space_;
  RunawayWatch runaway_;
  Proposer proposer_;
  Aimer aimer_;
  NeighbourSums sums_;
  TrialJudge judge_;
  Committer committer_;
  std::optional<Matchmaker> matchmaker_;  // if there are mates
  Chronicle chronicle_{window_, segments_};
  std::optional<std::vector<std::uint64_t>> late_parents_;
  bool has_delays_left_ = false;
};

}  // namespace sward::engine
