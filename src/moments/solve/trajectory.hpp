#pragma once

#include "moments/solve/history.hpp"
#include "moments/solve/pass.hpp"

namespace sward {

// A pass in time with every array at its full size and nothing computed.
Pass blank_pass(const SolverModel& model);

// Gives a pass that an earlier version saved the arrays that it lacks.
void fill_what_is_new(Pass& saved, const MomentCourse& blank);

// The first step that is tried.
StepClock starting_clock(const Processes& processes);

// One pass from the initial pattern to the end or to a breakdown. Methods that change it are
// collective. The model must outlive it.
class Trajectory {
 public:
  Trajectory(const SolverModel& model, const Closure& closure, const PassPlan& plan,
             const Communicator& group);

  // Before the first step.
  void resume(Archive& header, const StateReader& read);
  void save(Archive& header, SolverState& saved);

  // Takes one step, or measures at a pair time.
  void advance(const LagFieldSink& lag_fields);
  bool finished() const;
  PassProgress progress() const;
  const Pass& pass() const { return pass_; }

  // Of the present state.
  void hand_out(std::size_t pair_time, const LagFieldSink& lag_fields);

 private:
  double overwork() const;
  bool step();
  void record_densities();
  void check_densities();
  void check_expansion();
  void explain_failure();

  // trajectory_measure.cpp
  void measure_totals(View densities);
  void measure_pairs();
  void measure_interaction(int index);
  Field covariance_of_species(int first, int second);
  bool share_points(int first, int second) const;
  Field bin_means(View nodes, double limit, bool atom) const;

  const SolverModel& model_;
  MomentEquations equations_;
  Watch watch_;
  bool varies_in_time_;
  bool totals_read_state_;
  Field mean_field_peaks_;  // only in the expansion
  std::optional<Integrator> integrator_;
  History history_;
  Field sample_times_;
  Field pair_times_;
  std::uint64_t samples_ = 0;
  std::uint64_t pair_samples_ = 0;
  Pass pass_;
};

}  // namespace sward
