#include "moments/steady/equilibrium.hpp"

#include <algorithm>
#include <cmath>

#include "model/mean_field.hpp"
#include "moments/solve/trajectory.hpp"
#include "moments/steady/krylov.hpp"

namespace sward {
namespace {

// Removes the species that have fallen to nearly nothing, unless something keeps them going.
void remove_the_dying(const MomentEquations& equations, Field& state, const Field& before,
                      Field& highest) {
  const Processes& processes = equations.processes();
  std::vector<bool> dying;
  for (int i = 0; i < equations.species_count(); ++i) {
    highest[i] = std::max(highest[i], state[i]);
    dying.push_back(state[i] <= 1e-8 * highest[i] && state[i] <= before[i] &&
                    processes.immigration[i] == 0);
  }
  for (int i = 0; i < equations.species_count(); ++i) {
    bool doomed = dying[i];
    for (int from = 0; from < equations.species_count(); ++from) {
      doomed = doomed && (dying[from] || !processes.feeds[i][from]);
    }
    if (doomed) equations.remove_species(state, i);
  }
}

// Plain Newton steps towards f = wanted, for as long as they are short and get shorter.
std::optional<Field> correct(MomentEquations& equations, Field state, View wanted,
                             std::uint64_t& evaluations) {
  const int species = static_cast<int>(equations.layout().numbers());
  const double rate = equations.processes().typical_rate;
  double allowed = 0.3;
  for (int iteration = 0; iteration < 8; ++iteration) {
    Linearisation here(equations, species, state, rate, wanted);
    if (here.residual() < 1e-4) return state;
    const auto change = here.solve_shifted(1e-3 * rate, here.scaled_slope());
    evaluations += here.evaluations();
    if (!change) break;
    double largest = 0;
    for (int i = 0; i < species; ++i) largest = std::max(largest, std::abs((*change)[i]));
    if (largest > allowed) break;
    allowed = std::max(largest / 2, 0.01);
    for (std::size_t k = 0; k < state.size(); ++k) state[k] += (*change)[k] * here.scales()[k];
  }
  return std::nullopt;
}

}  // namespace

bool follow(Integrator& integrator, int species, double until) {
  const std::uint64_t most = integrator.clock().evaluations + 100'000;
  while (integrator.clock().time < until) {
    if (integrator.clock().evaluations > most || !integrator.step(until)) return false;
    const View n = View(integrator.state()).first(species);
    // The rarest classes may start a little below 0.
    if (!n.empty() && std::ranges::min(n) < -1e-9 * std::ranges::max(n)) return false;
  }
  return true;
}

std::optional<Field> find_equilibrium(MomentEquations& equations, Field state, bool near,
                                      std::uint64_t& evaluations) {
  const int species = static_cast<int>(equations.layout().numbers());
  const double rate = equations.processes().typical_rate;
  Field highest(state.begin(), state.begin() + species);
  auto here = std::make_unique<Linearisation>(equations, species, std::move(state), rate);
  double residual = here->residual();
  double step = near ? 100 : 1;  // in typical times
  double rise = 0;               // the largest relative rise of a density in the last step
  for (int iteration = 0; residual > 1e-12; ++iteration) {
    if (iteration > (near ? 40 : 200) || step < 1e-3) break;
    const auto change = here->solve_shifted(rate / step, here->scaled_slope());
    Field moved = here->state();
    double largest = 0;  // a rise to twice and a fall to a quarter both count as 1
    for (std::size_t k = 0; change && k < moved.size(); ++k) {
      moved[k] += (*change)[k] * here->scales()[k];
      if (k < highest.size()) largest = std::max({largest, (*change)[k], -(*change)[k] / 0.75});
    }
    if (change && largest <= 1) {
      rise = *std::max_element(change->begin(), change->begin() + species);
      if (step > 1e-2) remove_the_dying(equations, moved, here->state(), highest);
      auto there = std::make_unique<Linearisation>(equations, species, std::move(moved), rate);
      const double new_residual = there->residual();
      if (residual < 1e-9 && new_residual > residual / 2) break;  // only rounding is left
      if (new_residual < std::max(30 * residual, 1e-2)) {
        evaluations += here->evaluations();
        here = std::move(there);
        residual = new_residual;
        step = std::min(1e8, step * std::clamp(0.6 / largest, 0.6, 20.0));
        continue;
      }
    }
    step /= 4;
  }
  evaluations += here->evaluations();
  // Growth that is slower than exponential has an ever smaller residual, but long steps reveal it.
  const bool creeps = residual > 1e-12 && rise > 1e-3;
  return residual < 1e-9 && !creeps ? std::optional(here->state()) : std::nullopt;
}

std::optional<Field> follow_branch(MomentEquations& equations, View densities,
                                   std::uint64_t& evaluations) {
  Field state = equations.uncorrelated_state(densities);
  Field drive(state.size());
  equations.derivative(state, drive);
  double left = 1;  // the share of the drive that is still held back
  for (double step = 0.25; left > 0;) {
    if (step < 1e-3) return std::nullopt;
    const double next = std::max(0.0, left - step);
    Field wanted = drive;
    for (double& value : wanted) value *= next;
    auto moved = correct(equations, state, wanted, evaluations);
    step = (left - next) * (moved ? 1.5 : 0.3);
    if (moved) state = std::move(*moved), left = next;
  }
  return find_equilibrium(equations, std::move(state), true, evaluations);
}

std::optional<Field> relax(MomentEquations& equations, Field state, double typical_times,
                           std::uint64_t& evaluations) {
  const Processes& processes = equations.processes();
  Integrator integrator(equations, std::move(state), starting_clock(processes), 1e-3);
  const bool lasted =
      follow(integrator, equations.species_count(), typical_times / processes.typical_rate);
  evaluations += integrator.clock().evaluations;
  return lasted ? std::optional(integrator.state()) : std::nullopt;
}

std::optional<Field> mean_field_equilibrium(const Model& model, MomentEquations& mean_field) {
  std::uint64_t cheap = 0;
  const auto state = relax(mean_field, initial_densities(model), 10, cheap);
  return state ? find_equilibrium(mean_field, *state, false, cheap) : std::nullopt;
}

double growth_rate_at(MomentEquations& equations, const Field& equilibrium) {
  // Unequal, so that it excites the differences between species too.
  Field disturbance(equilibrium.size());
  bool anyone = false;
  for (int i = 0; i < equations.species_count(); ++i) {
    if (equilibrium[i] > 0) disturbance[i] = 1.0 / (1 + i * i), anyone = true;
  }
  if (!anyone) return -HUGE_VAL;
  Linearisation linear(equations, equations.layout().numbers(), equilibrium,
                       equations.processes().typical_rate);
  return linear.leading_growth_rate(std::move(disturbance));
}

}  // namespace sward
