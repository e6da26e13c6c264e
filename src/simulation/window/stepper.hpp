#pragma once

#include <chrono>

#include "simulation/realization.hpp"
#include "simulation/window/aim/aim.hpp"
#include "simulation/window/aim/strength_bounds.hpp"
#include "simulation/window/commit/commit.hpp"
#include "simulation/window/commit/late_event.hpp"
#include "simulation/window/propose/propose.hpp"
#include "simulation/window/propose/runaway.hpp"
#include "simulation/window/resolve/trials.hpp"

namespace sward::engine {

// In the order of EngineProfile::kPhases.
enum class Phase { start, propose, place, aim, resolve, exchange, commit, measure };

// Books the time since the last call to a phase.
class PhaseTimer {
 public:
  explicit PhaseTimer(EngineProfile& profile) : profile_(profile) {}

  void restart() { last_ = std::chrono::steady_clock::now(); }
  void book(Phase phase) {
    const auto before = last_;
    restart();
    profile_.seconds[static_cast<std::size_t>(phase)] +=
        std::chrono::duration<double>(last_ - before).count();
  }

 private:
  EngineProfile& profile_;
  std::chrono::steady_clock::time_point last_;
};

// Takes a window through its steps, and gives each step what it needs. All calls are collective.
class Stepper {
 public:
  // `most_rows` is what the memory of one rank can hold.
  Stepper(const Rules& rules, Segments& segments, Ranks& ranks, PhaseTimer& timer,
          std::uint64_t most_rows);

  const Window& window() const { return window_; }
  void set_maps(std::span<const MapGrid> maps) { window_.maps = maps; }
  // Of the next window.
  void set_start_time(double time) { window_.start_time = time; }

  // Steps 1 to 5: afterwards every life up to the window's horizon is known. Returns false, having
  // decided nothing, if the proposals outgrew the memory.
  bool decide_lives(RandomKey key, double length, std::uint64_t individuals);
  // Step 6. Returns what the window needed on all ranks.
  WindowLoad commit();
  // The event that ended the window, if one did.
  LateEvent::Change carry_out_late_event() { return late_.carry_out(); }

  // Frees what only a running window needs.
  void release_work_space();

 private:
  void open(RandomKey key, double length, std::uint64_t individuals);
  void place(Row first);
  bool propose_by_arrows();
  void drop_forestalled(Column<Proposal>& waiting, std::size_t first_new);
  std::size_t take_out(Column<Proposal>& waiting, Tick until);
  void aim_at_everyone();
  void agree_on_stop();
  void resolve_everywhere();
  void stop_at_late_event();
  void swap_idle_memory();

  Window window_;
  Segments& segments_;
  Ranks& ranks_;
  PhaseTimer& timer_;
  std::uint64_t most_rows_;
  Questions questions_;
  StopRequest stop_;
  WindowLoad load_;  // this rank's share
  Column<Proposal> adopted_;
  Column<Tick> changed_by_;  // for each row of the first generation
  Paths paths_;
  Layout layout_;
  StrengthBounds strengths_;
  IndexSpace space_;
  RunawayWatch runaway_;
  Proposer proposer_;
  Aimer aimer_;
  NeighbourSums sums_;
  TrialJudge judge_;
  Committer committer_;
  LateEvent late_;
};

}  // namespace sward::engine
