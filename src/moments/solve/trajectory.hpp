#pragma once

#include "moments/solve/history.hpp"
#include "moments/solve/pass.hpp"

namespace sward {

// A pass in time with every array at its full size and nothing computed.
Pass blank_pass(const Model& model);

// The first step that is tried.
StepClock starting_clock(const Processes& processes);

// One pass from the initial pattern to the end or to a breakdown. Methods that change it are
// collective. The model must outlive it.
class Trajectory {
 public:
  Trajectory(const Model& model, const Closure& closure, const PassPlan& plan,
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
  void explain_failure();
  void measure();
  Field bin_means(View nodes, double limit, bool atom) const;

  const Model& model_;
  MomentEquations equations_;
  Watch watch_;
  bool varies_in_time_;
  std::optional<Integrator> integrator_;
  History history_;
  Field sample_times_;
  Field pair_times_;
  std::uint64_t samples_ = 0;
  std::uint64_t pair_samples_ = 0;
  Pass pass_;
};

}  // namespace sward
