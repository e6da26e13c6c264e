#pragma once

#include "moments/solve/refinement.hpp"
#include "moments/steady/invasion.hpp"

namespace sward {

// The densities of the classes, and each covariance averaged over shells: it fits any grid and
// number of ranks.
struct SteadyGuess {
  Field densities;
  Field radii;               // the shells' outer edges
  std::vector<Field> means;  // [pair][shell]
};

// Finds the equilibrium of one closure on ever better grids. The model must outlive it.
class SteadySearch {
 public:
  SteadySearch(const SolverModel& model, Closure closure, Communicator group);

  void continue_from(const SteadyGuess& guess);
  // Before the first step: also look for a second stable equilibrium.
  void look_for_another() { looks_for_another_ = true; }
  void archive_to(Archive& header);

  // Solves on one grid. Collective. It calls `pause` all along; if that throws, the next call
  // begins this grid again.
  void advance(const std::function<void()>& pause = {});
  bool finished() const { return hopeless_ || !refinement_.next(); }
  double progress() const {
    if (finished()) return 1;
    const Refinement::Effort effort = refinement_.effort();
    return effort.ahead > 0 ? effort.spent / (effort.spent + effort.ahead) : 1;
  }

  // Once finished. Sets the steady_* members, and adds to the warnings and the error.
  void report(MomentRecord& record) const;
  // Empty unless an equilibrium was found.
  const SteadyGuess& guess() const { return guess_; }
  // After the first step: what that gave.
  const Pass& first_pass() const { return refinement_.passes().front(); }

 private:
  struct Found {
    Field state;
    std::vector<std::optional<RareGrowth>> invaders;
    double growth_rate = kNotComputed;  // of the least damped disturbance or invader
  };

  std::optional<Found> judged(MomentEquations& equations, std::optional<Field> state,
                              std::uint64_t& evaluations) const;
  std::optional<Found> search(MomentEquations& equations, std::uint64_t& evaluations) const;
  void find_another(MomentEquations& equations, const Field& first);
  double neutral_band() const { return 1e-4 * typical_rate_; }

  const SolverModel& model_;
  Closure closure_;
  Communicator group_;
  Refinement refinement_;
  bool hopeless_;
  double typical_rate_;
  SteadyGuess guess_;
  double growth_rate_ = kNotComputed;
  bool looks_for_another_ = false;
  std::vector<int> fills_box_;  // the species whose rare pairs do
  Field other_densities_;       // by species; empty unless a second stable equilibrium was found
};

// Whether nothing in the closure damps the longest waves of the covariance, as in power 2 with
// weights (1, 0, 0), although the model has interactions.
bool leaves_long_waves_undamped(const Model& model, const Closure& closure);

}  // namespace sward
