#pragma once

#include <functional>
#include <memory>

#include "model/model.hpp"
#include "moments/records.hpp"
#include "parallel/communicator.hpp"

namespace sward {

// Throws InputError, naming the key, for what the `moments` section cannot do. Cheap.
void check_moments(const Model& model);
// The same for one closure, which need not be among the model's.
void check_closure(const Model& model, const Closure& closure);
struct SolverModel;
void check_closure(const SolverModel& model, const Closure& closure);

SolverForecast forecast_moments(const Model& model, const Closure& closure, int ranks);

// An equilibrium, as a first guess for the next case of a sweep on the same group of ranks.
struct SteadyGuess;

// Solves one closure of one case on a group of ranks, refining the grid until the tolerance is
// met. Methods that change it are collective; the record is the same on every rank. A closure that
// crashes is no error: the record says when and why.
class MomentSolver final : public Resumable {
 public:
  MomentSolver(const Model& model, const Closure& closure, const Communicator& group);
  ~MomentSolver();

  // Optional, first of all: end with a rough solve of a second closure, and warn if it disagrees,
  // if the uniform state is unstable, or if there is a second stable equilibrium.
  void ask_second_opinion();
  // Optional, before the first step: look for the equilibrium near another case's. May be null.
  void continue_from(const std::shared_ptr<const SteadyGuess>& guess);

  // Optional: a step towards an equilibrium may be long, and is dropped once this says so on any
  // rank.
  void drop_long_steps_if(std::function<bool()> must_stop);

  // Takes one step. Lag fields are handed out if the model asks for them and there is a sink; the
  // mean field has none.
  void advance(const LagFieldSink& lag_fields = {});
  bool finished() const;
  // From 0 to 1. It falls when refinement finds more to do.
  double progress() const;

  // Has its full size from the start. Before the end it holds the last grid that was completed.
  const MomentRecord& record() const;
  // Null unless an equilibrium was found.
  std::shared_ptr<const SteadyGuess> steady_guess() const;

 private:
  void archive_to(Archive& header, SolverState* saved, const StateReader& read) override;

  class Work;
  std::unique_ptr<Work> work_;
};

// Runs a MomentSolver to its end.
MomentRecord solve_moments(const Model& model, const Closure& closure,
                           const Communicator& group = Communicator::self());

// Only the equilibrium, without following the model in time: fills the steady_* members, the error
// estimate, the grid and the warnings. `guess` is read, and replaced if an equilibrium is found.
MomentRecord solve_steady(const Model& model, const Closure& closure,
                          std::shared_ptr<const SteadyGuess>& guess,
                          const Communicator& group = Communicator::self());

}  // namespace sward
