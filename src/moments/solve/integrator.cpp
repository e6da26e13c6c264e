#include "moments/solve/integrator.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace sward {
namespace {

std::array<double, 3> phi_functions(double z) {
  if (z < -0.25) {
    const double first = (z < -40 ? -1 : std::expm1(z)) / z;
    const double second = (first - 1) / z;
    return {first, second, (second - 0.5) / z};
  }
  double third = 0;
  for (int n = 13; n >= 3; --n) third = (1 + z * third) * (1.0 / n);
  third /= 2;
  const double second = 0.5 + z * third;
  return {1 + z * second, second, third};
}

// Square roots are rounded alike on every processor, which powers are not.
double root_16(double value) { return std::sqrt(std::sqrt(std::sqrt(std::sqrt(value)))); }

}  // namespace

Integrator::Integrator(Dynamics& dynamics, Field state, const StepClock& clock, double tolerance)
    : dynamics_(dynamics),
      clock_(clock),
      tolerance_(tolerance),
      stiff_(!dynamics.stiff_rates().empty()),
      weights_(stiff_ ? state.size() : 1),
      state_(std::move(state)) {
  for (Field* field : {&slope_, &trial_, &trial_slope_, &middle_, &last_}) {
    field->resize(state_.size());
  }
  retake_slope();
}

void Integrator::edit(const std::function<void(std::span<double>)>& change) {
  change(state_);
  retake_slope();
}

void Integrator::retake_slope() {
  dynamics_.set_time(clock_.time);
  dynamics_.derivative(state_, slope_);
}

Integrator::Weights Integrator::weights_for(double step, double rate) {
  if (rate == 0) return {step / 2, step / 2, step, step / 2, step / 6};
  const auto half = phi_functions(step * rate / 2);
  const auto whole = phi_functions(step * rate);
  return {step * half[0] / 2, step * half[1], step * whole[0], step * whole[1], step * whole[2]};
}

void Integrator::prepare(double step) {
  if (step == prepared_step_) return;
  prepared_step_ = step;
  for (std::size_t k = 0; k < weights_.size(); ++k) {
    weights_[k] = weights_for(step, stiff_ ? dynamics_.stiff_rates()[k] : 0);
  }
}

// Leaves the new state in trial_, and returns its error in units of the tolerance. The error is
// what would change if the last stage were taken at the new state itself.
template <bool Stiff>
double Integrator::attempt(double end) {
  const std::size_t size = state_.size();
  const Field& rates = dynamics_.stiff_rates();
  const auto weight = [&](std::size_t k) -> const Weights& { return weights_[Stiff ? k : 0]; };
  // How much f(u) - L u has changed between the state and the trial.
  const auto change = [&](std::size_t k) {
    const double all = trial_slope_[k] - slope_[k];
    return Stiff ? all - rates[k] * (trial_[k] - state_[k]) : all;
  };

  for (std::size_t k = 0; k < size; ++k) trial_[k] = state_[k] + weight(k).half_1 * slope_[k];
  dynamics_.set_time((clock_.time + end) / 2);
  dynamics_.derivative(trial_, trial_slope_);
  for (std::size_t k = 0; k < size; ++k) {
    middle_[k] = change(k);
    trial_[k] += weight(k).half_2 * middle_[k];
  }
  dynamics_.derivative(trial_, trial_slope_);
  for (std::size_t k = 0; k < size; ++k) {
    const double third = change(k);
    middle_[k] += third;
    trial_[k] = state_[k] + weight(k).whole_1 * slope_[k] + 2 * weight(k).whole_2 * third;
  }
  dynamics_.set_time(end);
  dynamics_.derivative(trial_, trial_slope_);
  for (std::size_t k = 0; k < size; ++k) {
    const Weights& w = weight(k);
    last_[k] = change(k);
    trial_[k] = state_[k] + w.whole_1 * slope_[k] + (2 * w.whole_2 - 4 * w.whole_3) * middle_[k] +
                (4 * w.whole_3 - w.whole_2) * last_[k];
  }
  dynamics_.derivative(trial_, trial_slope_);
  clock_.evaluations += 4;

  Field& scales = middle_;
  dynamics_.error_scales(trial_, scales);
  double worst = 0;
  for (std::size_t k = 0; k < size; ++k) {
    const double error = (4 * weight(k).whole_3 - weight(k).whole_2) * (last_[k] - change(k));
    if (std::abs(error) <= worst * scales[k]) continue;
    worst = std::abs(error) / scales[k];
    if (std::isfinite(worst)) continue;
    worst = std::numeric_limits<double>::infinity();
    break;
  }
  return dynamics_.group().max(worst) / tolerance_;
}

bool Integrator::step(double limit) {
  for (double most_growth = 5;; most_growth = 1) {
    const double planned = clock_.next_step;
    if (planned <= 1e-13 * clock_.time || planned < 1e-30 * limit) return false;
    const double remaining = limit - clock_.time;
    const bool arrives = remaining <= 1.05 * planned;
    const double length = arrives ? remaining : std::min(planned, remaining / 2);
    const double end = arrives ? limit : clock_.time + length;
    prepare(length);
    const double error = std::max(1e-8, stiff_ ? attempt<true>(end) : attempt<false>(end));
    const double root = root_16(error);
    if (error > 1) {
      clock_.next_step = length * std::max(0.1, 0.85 / (root * root * root * root));
      continue;
    }
    // Looking back at the last error keeps the step steady where stability is what limits it.
    const double growth = 0.92 * root_16(clock_.last_error) / (root * root * root);
    if (growth < 1) {
      clock_.next_step = length * growth;
    } else if (growth > 1.1) {
      clock_.next_step = std::max(planned, length * std::min(growth, most_growth));
    }
    clock_.last_error = std::max(error, 1e-4);
    clock_.time = end;
    state_.swap(trial_);
    slope_.swap(trial_slope_);
    return true;
  }
}

}  // namespace sward
