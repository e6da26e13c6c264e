#include "moments/solve/trajectory.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "model/schedule.hpp"
#include "moments/equations/initial_moments.hpp"

namespace sward {
namespace {

// A density below this counts as 0, so that no product of three underflows.
constexpr double kExtinctDensity = 1e-100;
// In typical times. Steps of this length keep the overwork at 1.
constexpr double kShortStep = 4e-4;
constexpr double kMostOverwork = 100;

}  // namespace

Pass blank_pass(const Model& model) {
  const std::size_t species = model.species.size();
  const std::size_t measurements = pair_times(model).size();
  const auto& pairs = model.output.pairs;
  const std::size_t per_partner = pairs ? measurements * species * pairs->bins.count : 0;
  Pass pass;
  pass.density.assign(sample_times(model).size() * species, kNotComputed);
  pass.pair_density.assign(per_partner * species, kNotComputed);
  pass.pair_time_density.assign(measurements * species, kNotComputed);
  pass.crowding.assign(measurements * model.interactions.size(), kNotComputed);
  if (pairs && pairs->triplets) {
    pass.triplet_term.assign(per_partner * model.interactions.size(), kNotComputed);
  }
  return pass;
}

StepClock starting_clock(const Processes& processes) {
  return {.next_step = 0.02 / processes.typical_rate};
}

Trajectory::Trajectory(const Model& model, const Closure& closure, const PassPlan& plan,
                       const Communicator& group)
    : model_(model),
      equations_(model, closure, plan.grid, group),
      watch_(equations_, closure),
      varies_in_time_(varies_in_time(model)),
      sample_times_(since_start(model, sample_times(model))),
      pair_times_(since_start(model, pair_times(model))),
      pass_(blank_pass(model)) {
  pass_.plan = plan;
}

void Trajectory::save(Archive& header, SolverState& saved) {
  StepClock clock = integrator_->clock();
  Field densities(integrator_->state().begin(),
                  integrator_->state().begin() + int(equations_.layout().numbers()));
  header(pass_, samples_, pair_samples_, history_, clock, densities);
  equations_.layout().save(integrator_->state(), saved);
}

void Trajectory::resume(Archive& header, const StateReader& read) {
  StepClock clock;
  Field state;
  header(pass_, samples_, pair_samples_, history_, clock, state);
  state.resize(equations_.layout().size());
  equations_.layout().load(read, state);
  equations_.varying_rates().clock().begin_step(clock.time);
  integrator_.emplace(equations_, std::move(state), clock, pass_.plan.step_tolerance);
}

bool Trajectory::finished() const {
  return (pair_samples_ == pair_times_.size() && samples_ == sample_times_.size()) || !std::isnan(pass_.breakdown_time);
}

PassProgress Trajectory::progress() const {
  if (!integrator_ || integrator_->clock().time <= 0) return {};
  constexpr double kEvaluationsPerStep = 4;
  const StepClock& clock = integrator_->clock();
  const auto done = double(pass_.evaluations);
  // The present step is too short for the rest while steps still lengthen.
  return {done, std::min(kEvaluationsPerStep * (model_.time.duration() - clock.time) / clock.next_step,
                         done * (std::pow(model_.time.duration() / clock.time, 0.7) - 1))};
}

void Trajectory::advance(const LagFieldSink& lag_fields) {
  if (!integrator_) {
    integrator_.emplace(equations_, initial_state(model_, equations_),
                        starting_clock(equations_.processes()), pass_.plan.step_tolerance);
  } else if (!step()) {
    explain_failure();
    return;
  }
    record_densities();
  if (equations_.varying_rates().clock().begin_step(integrator_->clock().time)) integrator_->retake_slope();
  pass_.evaluations = integrator_->clock().evaluations;
  if (finished()) return;
  watch_.inspect(integrator_->clock().time, pass_.findings);
  if (pair_samples_ == pair_times_.size() || integrator_->clock().time < pair_times_[pair_samples_]) return;
  measure();
  if (lag_fields) hand_out(pair_samples_, lag_fields);
  ++pair_samples_;
}

// A sound solve needs about ten evaluations for each typical time, which gives a thousandth.
double Trajectory::overwork() const {
  const double typical_times = equations_.processes().typical_rate * integrator_->clock().time;
  return double(pass_.evaluations) / (1e5 + 1e4 * typical_times);
}

bool Trajectory::step() {
  const StepClock& clock = integrator_->clock();
  const double rate = equations_.processes().typical_rate;
  // The steps that follow a formula may be short while those that the equations ask for are not.
  const bool crawls = overwork() > (clock.next_step * rate < kShortStep ? 1 : kMostOverwork);
  // Steps shrink without end before a blow-up. By now its time is known within the tolerance.
  const bool stalls =
      clock.next_step < 1e-4 * pass_.plan.step_tolerance * std::min(clock.time, 1 / rate);
  double limit = pair_samples_ < pair_times_.size() ? pair_times_[pair_samples_] : model_.time.duration();
  if (varies_in_time_) {
    // A rate may jump, and samples cannot be interpolated across that.
    if (samples_ < sample_times_.size()) limit = std::min(limit, sample_times_[samples_]);
    limit = std::min(limit, equations_.varying_rates().clock().next_change());
    const double longest = std::min(limit - clock.time, clock.next_step);
    const View densities = View(integrator_->state()).first(equations_.species_count());
    const double resolved = equations_.varying_rates().resolved_step(clock.time, longest, densities,
                                                                     pass_.plan.step_tolerance);
    if (resolved < 0.999 * (limit - clock.time)) limit = clock.time + resolved;
  }
  return !crawls && !stalls && integrator_->step(limit);
}

void Trajectory::record_densities() {
  const int species = equations_.species_count();
  history_.add(integrator_->clock().time, View(integrator_->state()).first(species),
               View(integrator_->slope()).first(species));
  check_densities();
  const double end = std::fmin(integrator_->clock().time, pass_.breakdown_time);
  for (; samples_ < sample_times_.size() && sample_times_[samples_] <= end; ++samples_) {
    for (int i = 0; i < species; ++i) {
      pass_.density[samples_ * species + i] =
          std::max(0.0, history_.at(sample_times_[samples_], i));
    }
  }
}

void Trajectory::check_densities() {
  for (int i = 0; i < equations_.species_count(); ++i) {
    const double density = integrator_->state()[i];
    if (density != 0 && std::abs(density) < kExtinctDensity) {
      integrator_->edit([&](std::span<double> state) { equations_.remove_species(state, i); });
    } else if (density < -1e-9 * equations_.largest_feeder(integrator_->state(), i)) {
      if (pass_.breakdown_time < history_.zero_crossing(i)) continue;
      pass_.breakdown_time = history_.zero_crossing(i);
      pass_.breakdown_cause = fmt::format(
          "the density of '{}' goes through zero, a failure of the equations and not of the "
          "population",
          model_.species[i].name);
    }
  }
}

void Trajectory::explain_failure() {
  int fastest = 0;
  double growth = 0;
  for (int i = 0; i < equations_.species_count(); ++i) {
    const double rate = integrator_->slope()[i] / integrator_->state()[i];
    if (std::abs(rate) > std::abs(growth)) fastest = i, growth = rate;
  }
  const std::string& name = model_.species[fastest].name;
  const bool runs_away = std::abs(growth) * integrator_->clock().next_step > 1e-4;
  pass_.breakdown_time = integrator_->clock().time;
  if (overwork() > kMostOverwork) {
    pass_.breakdown_cause = "the formulas of the time change too often to be followed";
  } else if ((runs_away && growth > 0) || integrator_->state()[fastest] > 1e90) {
    pass_.breakdown_cause = fmt::format("the density of '{}' grows without bound", name);
  } else if (runs_away) {
    pass_.breakdown_cause = fmt::format(
        "the density of '{}' collapses in a finite time, a failure of the equations and not of the "
        "population",
        name);
  } else {
    pass_.breakdown_cause = "the rates become too high for any time step";
  }
}

// Beyond the reach of a box that is smaller than the domain, a function is taken to be at its
// limit. If it is still over 10% from that near the edge, the outer bins are unknown.
Field Trajectory::bin_means(View nodes, double limit, bool atom) const {
  constexpr double kNearEdge = 0.75;
  const RadialBins& bins = model_.output.pairs->bins;
  const GridShape& grid = pass_.plan.grid;
  const int dimension = model_.domain.dimension;
  double reach = grid.radial ? grid.extent[0] : HUGE_VAL;
  for (int axis = 0; !grid.radial && axis < grid.dimension; ++axis) {
    if (grid.extent[axis] < model_.domain.size[axis])
      reach = std::min(reach, grid.extent[axis] / 2);
  }
  Field radii;
  for (int edge = 0; edge <= bins.count; ++edge) radii.push_back(std::min(bins.edge(edge), reach));
  const bool chosen_box = !model_.moments || !model_.moments->extent;
  const bool tests_edge = chosen_box && bins.r_max > kNearEdge * reach;
  if (tests_edge) radii.insert(radii.end(), {kNearEdge * reach, 0.85 * reach});
  const Field within = equations_.space().ball_integrals(nodes, radii, atom);
  const std::size_t last = radii.size() - 1;
  const bool cut_short = tests_edge && std::abs(within[last] - within[last - 1]) >
                                           0.1 * limit *
                                               (ball_volume(dimension, radii[last]) -
                                                ball_volume(dimension, radii[last - 1]));
  Field means;
  for (int bin = 0; bin < bins.count; ++bin) {
    const bool unknown =
        cut_short && bins.edge(bin) > reach / 2 && bins.edge(bin + 1) > kNearEdge * reach;
    means.push_back(unknown ? kNotComputed
                            : limit + (within[bin + 1] - within[bin]) /
                                          bins.shell_volume(dimension, bin));
  }
  return means;
}

void Trajectory::measure() {
  const int species = equations_.species_count();
  const Processes& processes = equations_.processes();
  Neighbourhood& state = equations_.neighbourhood();
  const Field& n = state.densities();
  const auto put = [](Field& array, std::size_t row, const Field& means) {
    std::copy(means.begin(), means.end(), &array[row * means.size()]);
  };
  put(pass_.pair_time_density, pair_samples_, {n.begin(), n.begin() + species});
  for (int j = 0; model_.output.pairs && j < species; ++j) {
    for (int i = 0; i <= j; ++i) {
      const Field means =
          equations_.pairs().index(i, j) < 0
              ? Field(model_.output.pairs->bins.count, n[i] * n[j])
              : bin_means(state.covariance(i, j).nodes, n[i] * n[j], processes.share_points(i, j));
      put(pass_.pair_density, (pair_samples_ * species + i) * species + j, means);
      put(pass_.pair_density, (pair_samples_ * species + j) * species + i, means);
    }
  }
  for (std::size_t k = 0; k < model_.interactions.size(); ++k) {
    const Interaction& term = model_.interactions[k];
    const std::size_t row = pair_samples_ * model_.interactions.size() + k;
    double targets = 0;
    double crowd = 0;
    std::vector<Field> triplets(pass_.triplet_term.empty() ? 0 : species);
    for (const int i : term.targets()) {
      targets += n[i];
      for (const int source : term.sources()) {
        const Influence unit{source, processes.kernel_of_interaction[k], term.kernel_mass};
        crowd += state.crowd(state.individuals(i), unit);
        for (int j = 0; j < std::ssize(triplets); ++j) {
          const auto [limit, rest] = equations_.triplet_term(i, unit, j);
          const Field means = bin_means(rest, limit, processes.share_points(i, j));
          triplets[j].resize(means.size());
          std::ranges::transform(triplets[j], means, triplets[j].begin(), std::plus());
        }
      }
    }
    if (targets > 0) pass_.crowding[row] = crowd / targets;
    for (int j = 0; j < std::ssize(triplets); ++j)
      put(pass_.triplet_term, row * species + j, triplets[j]);
  }
}

void Trajectory::hand_out(std::size_t pair_time, const LagFieldSink& lag_fields) {
  const Neighbourhood& state = equations_.neighbourhood();
  for (int i = 0; i < equations_.species_count(); ++i) {
    for (int j = 0; j < equations_.species_count(); ++j) {
      equations_.space().hand_out(state.covariance(i, j).nodes,
                                  state.densities()[i] * state.densities()[j],
                                  [&](const Slab& slab) { lag_fields(pair_time, i, j, slab); });
    }
  }
}

}  // namespace sward
