#pragma once

#include "moments/equations/dynamics.hpp"

namespace sward {

// With the state, all that an Integrator needs to go on exactly as it would have.
struct StepClock {
  double time = 0;
  double next_step = 0;
  double last_error = 1;
  std::uint64_t evaluations = 0;
};

// Adaptive steps of Krogstad's exponential Runge-Kutta method, of order 4: the stiff diagonal is
// integrated exactly, and without one it is the classical method. Methods are collective.
class Integrator {
 public:
  Integrator(Dynamics& dynamics, Field state, const StepClock& clock, double tolerance);

  // Takes one step, to `limit` at most. Returns false if no step is small enough. After a step the
  // last derivative that was asked of the dynamics is that of the new state.
  bool step(double limit);
  void plan_step(double length) { clock_.next_step = length; }
  // Lets `change` edit the state.
  void edit(const std::function<void(std::span<double>)>& change);
  // After a jump in the dynamics.
  void retake_slope();

  const StepClock& clock() const { return clock_; }
  const Field& state() const { return state_; }
  const Field& slope() const { return slope_; }

 private:
  // Step-size times the functions phi_k(z) = sum over n of z^n / (n + k)!, with z = step * L.
  struct Weights {
    double half_1, half_2, whole_1, whole_2, whole_3;
  };
  static Weights weights_for(double step, double rate);
  void prepare(double step);
  template <bool Stiff>
  double attempt(double end);

  Dynamics& dynamics_;
  StepClock clock_;
  double tolerance_;
  double prepared_step_ = 0;
  bool stiff_;
  std::vector<Weights> weights_;  // one for each value if stiff_, else one for all
  Field state_, slope_, trial_, trial_slope_, middle_, last_;
};

}  // namespace sward
