#pragma once

#include "moments/solve/pass_judge.hpp"

namespace sward {

// Decides which pass comes next, and makes one result of them. It settles the time step on the
// first grid, then the box at that grid's step, then the step. It depends only on the passes that
// it is given, so giving them again restores it.
class Refinement {
 public:
  Refinement(const SolverModel& model, const Closure& closure, bool in_time);

  // None when it is done.
  const std::optional<PassPlan>& next() const { return next_; }
  void add(Pass pass);
  // Adds saved passes for as long as they are those that it would plan. True if all were.
  bool replay(std::vector<Pass> passes);
  const std::vector<Pass>& passes() const { return passes_; }
  // Once done: the pass on the coarsest grid in the chosen box.
  const Pass& coarsest() const { return passes_[levels_[0]]; }
  // A forecast of the work, in right-hand sides times their cost, with the next pass this far
  // along.
  struct Effort {
    double spent = 0, ahead = 0;
    double coarsest_pass = 0, finest_pass = 0;  // of those that the result will have
  };
  Effort effort(const PassProgress& begun = {}) const;

  // Once there is a pass: the best values so far, with the plan and findings of the finest grid.
  Pass result() const;
  double error() const;
  std::vector<std::string> warnings() const;

 private:
  enum class Stage { time_step, box, step };

  void start();
  void settle_time_step();
  void try_wider_box();
  void settle_box();
  void try_finer_step();
  void judge_levels();
  void plan(const GridShape& grid, bool is_last = false);
  double allowed_grid_error() const;
  double expected_evaluations(const PassProgress& begun) const;
  double time_on(const GridShape& grid) const;
  double time_beyond(GridShape grid) const;
  bool can_afford(const GridShape& grid, double share) const;
  Levels levels() const;

  GridChoice grids_;
  double tolerance_;
  PassJudge judge_;
  double first_step_tolerance_ = 0;
  std::size_t first_pass_ = 0;  // of the present solver
  Stage stage_ = Stage::time_step;
  std::optional<PassPlan> next_;
  std::vector<Pass> passes_;
  std::vector<std::size_t> levels_;  // the passes in the chosen box, ever finer
  double time_error_ = 0;
  double box_gap_ = 0;  // between the last two boxes
  double box_error_ = 0;
  double box_pair_error_ = 0;
  Verdict verdict_;
};

}  // namespace sward
