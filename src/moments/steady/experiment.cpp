#include "moments/steady/experiment.hpp"

#include <algorithm>

#include "moments/equations/initial_moments.hpp"
#include "moments/moment_solver.hpp"
#include "moments/solve/trajectory.hpp"
#include "moments/spaces/grid_choice.hpp"
#include "moments/steady/equilibrium.hpp"

namespace sward {
namespace {

GridShape experiment_grid(const SolverModel& model, const Closure& closure) {
  check_closure(model, closure);
  // The mean field gets nodes too, so that it can be compared with the rest.
  const GridChoice grids(model, {.power = std::max(closure.power, 1)});
  return grids.given(grids.first()).value_or(grids.first());
}

Field plus_constant(View values, double constant) {
  Field sum(values.begin(), values.end());
  for (double& value : sum) value += constant;
  return sum;
}

}  // namespace

MomentExperiment::MomentExperiment(const Model& model, const Closure& closure)
    : model_(model),
      grid_(experiment_grid(model_, closure)),
      equations_(model_, closure, closure.power > 0 ? grid_ : GridShape{}, Communicator::self()),
      distances_(
          MomentEquations(model_, closure, grid_, Communicator::self()).space().distances()) {
  restart(initial_state(model_, equations_));
}

void MomentExperiment::restart(Field state) {
  integrator_.emplace(equations_, std::move(state), starting_clock(equations_.processes()),
                      model_.moments.value_or(MomentSettings{}).tolerance / 10);
}

Field MomentExperiment::at_nodes(View rest, double limit) const {
  return rest.empty() ? Field(distances_.size(), limit) : plus_constant(rest, limit);
}

void MomentExperiment::set_state(const std::vector<double>& densities,
                                 const std::vector<std::vector<double>>& pairs) {
  const int species = equations_.species_count();
  Field state = equations_.uncorrelated_state(densities);
  for (const auto& [i, j] : equations_.pairs().list()) {
    if (equations_.space().node_count() == 0) break;
    const Field& values = pairs.at(i * species + j);
    if (values.size() != distances().size()) throw RunError("a pair density has other nodes");
    equations_.layout().set_nodes(state, equations_.pairs().index(i, j),
                                  plus_constant(values, -densities[i] * densities[j]));
  }
  restart(std::move(state));
}

bool MomentExperiment::advance_to(double until) {
  return follow(*integrator_, equations_.species_count(), until);
}

bool MomentExperiment::settle() {
  std::uint64_t evaluations = 0;
  auto state = relax(equations_, integrator_->state(), 5, evaluations);
  state = find_equilibrium(equations_, state.value_or(integrator_->state()), !state, evaluations);
  if (state) restart(*state);
  return state.has_value();
}

std::vector<double> MomentExperiment::densities() const {
  const Field& state = integrator_->state();
  return {state.begin(), state.begin() + equations_.species_count()};
}

std::vector<double> MomentExperiment::growth_rates() {
  Field rates = densities();
  for (std::size_t i = 0; i < rates.size(); ++i) rates[i] = integrator_->slope()[i] / rates[i];
  return rates;
}

std::vector<double> MomentExperiment::pair_density(int species, int neighbour) {
  const Field& state = integrator_->state();
  equations_.look_at(state);
  return at_nodes(equations_.neighbourhood().covariance(species, neighbour).nodes,
                  state[species] * state[neighbour]);
}

std::vector<double> MomentExperiment::triplet_term(int interaction, int partner) {
  const Interaction& given = model_.interactions.at(interaction);
  equations_.look_at(integrator_->state());
  const Influence source{given.source, equations_.processes().kernel_of_interaction[interaction],
                         1};
  const auto [limit, rest] = equations_.triplet_term(given.target, {&source, 1}, partner);
  return at_nodes(rest, limit);
}

}  // namespace sward
