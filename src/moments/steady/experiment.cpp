#include "moments/steady/experiment.hpp"

#include <algorithm>

#include "moments/equations/initial_moments.hpp"
#include "moments/moment_solver.hpp"
#include "moments/solve/trajectory.hpp"
#include "moments/spaces/grid_choice.hpp"
#include "moments/steady/equilibrium.hpp"

namespace sward {
namespace {

GridShape experiment_grid(const Model& model, const Closure& closure) {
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

class MomentExperiment::Work {
 public:
  Work(const Model& given, const Closure& closure)
      : model(given),
        grid(experiment_grid(given, closure)),
        equations(given, closure, closure.power > 0 ? grid : GridShape{}, Communicator::self()),
        distances(
            closure.power > 0
                ? equations.space().distances()
                : MomentEquations(given, closure, grid, Communicator::self()).space().distances()) {
    restart(initial_state(model, equations));
  }

  void restart(Field state) {
    integrator.emplace(equations, std::move(state), starting_clock(equations.processes()),
                       model.moments.value_or(MomentSettings{}).tolerance / 10);
  }

  Field at_nodes(View rest, double limit) const {
    return rest.empty() ? Field(distances.size(), limit) : plus_constant(rest, limit);
  }

  Model model;
  GridShape grid;
  MomentEquations equations;
  Field distances;
  std::optional<Integrator> integrator;
};

MomentExperiment::MomentExperiment(const Model& model, const Closure& closure)
    : work_(std::make_unique<Work>(model, closure)) {}

MomentExperiment::~MomentExperiment() = default;

const GridShape& MomentExperiment::grid() const { return work_->grid; }
const std::vector<double>& MomentExperiment::distances() const { return work_->distances; }
double MomentExperiment::time() const { return work_->integrator->clock().time; }

void MomentExperiment::set_state(const std::vector<double>& densities,
                                 const std::vector<std::vector<double>>& pairs) {
  const MomentEquations& equations = work_->equations;
  const int species = equations.species_count();
  Field state = densities;
  state.resize(equations.layout().size());
  for (int j = 0; equations.space().node_count() > 0 && j < species; ++j) {
    for (int i = 0; i <= j; ++i) {
      const Field& values = pairs.at(i * species + j);
      if (values.size() != distances().size()) throw RunError("a pair density has other nodes");
      equations.set_covariance(state, pair_index(i, j),
                               plus_constant(values, -densities[i] * densities[j]));
    }
  }
  work_->restart(std::move(state));
}

bool MomentExperiment::advance_to(double until) {
  return follow(*work_->integrator, work_->equations.species_count(), until);
}

bool MomentExperiment::settle() {
  std::uint64_t evaluations = 0;
  auto state = relax(work_->equations, work_->integrator->state(), 5, evaluations);
  state = find_equilibrium(work_->equations, state.value_or(work_->integrator->state()), !state,
                           evaluations);
  if (state) work_->restart(*state);
  return state.has_value();
}

std::vector<double> MomentExperiment::densities() const {
  const Field& state = work_->integrator->state();
  return {state.begin(), state.begin() + work_->equations.species_count()};
}

std::vector<double> MomentExperiment::growth_rates() {
  Field rates = densities();
  for (std::size_t i = 0; i < rates.size(); ++i)
    rates[i] = work_->integrator->slope()[i] / rates[i];
  return rates;
}

std::vector<double> MomentExperiment::pair_density(int species, int neighbour) {
  const Field& state = work_->integrator->state();
  work_->equations.look_at(state);
  return work_->at_nodes(work_->equations.neighbourhood().covariance(species, neighbour).nodes,
                         state[species] * state[neighbour]);
}

std::vector<double> MomentExperiment::triplet_term(int interaction, int partner) {
  MomentEquations& equations = work_->equations;
  const Interaction& given = work_->model.interactions.at(interaction);
  equations.look_at(work_->integrator->state());
  const auto [limit, rest] = equations.triplet_term(
      given.target, {given.source, equations.processes().kernel_of_interaction[interaction], 1},
      partner);
  return work_->at_nodes(rest, limit);
}

}  // namespace sward
