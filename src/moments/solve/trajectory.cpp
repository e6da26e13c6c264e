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

Pass blank_pass(const SolverModel& model) {
  const std::size_t species = model.classes.size(),
                    interactions = model.written_interactions.size();
  const std::size_t measurements = pair_times(model).size();
  const auto& pairs = model.output.pairs;
  const std::size_t per_partner = pairs ? measurements * species * pairs->bins.count : 0;
  Pass pass;
  pass.density.assign(sample_times(model).size() * species, kNotComputed);
  pass.totals.assign(pass.density.size() * model.output.totals.size(), kNotComputed);
  pass.invasion_rate.assign(species, kNotComputed);
  pass.pair_density.assign(per_partner * species, kNotComputed);
  pass.pair_time_density.assign(measurements * species, kNotComputed);
  pass.crowding.assign(measurements * interactions, kNotComputed);
  if (pairs && pairs->triplets) {
    pass.triplet_term.assign(per_partner * interactions, kNotComputed);
  }
  return pass;
}

void fill_what_is_new(Pass& saved, const MomentCourse& blank) {
  for (Field MomentCourse::*member :
       {&Pass::pair_time_density, &Pass::totals, &Pass::invasion_rate}) {
    (saved.*member).resize((blank.*member).size(), kNotComputed);
  }
}

StepClock starting_clock(const Processes& processes) {
  return {.next_step = 0.02 / processes.typical_rate};
}

Trajectory::Trajectory(const SolverModel& model, const Closure& closure, const PassPlan& plan,
                       const Communicator& group)
    : model_(model),
      equations_(model, closure, plan.grid, group),
      watch_(model, equations_, closure),
      varies_in_time_(varies_in_time(model)),
      totals_read_state_(std::ranges::any_of(model.output.totals,
                                             [](const auto& total) {
                                               return total.formula.uses(Variable::Kind::time) ||
                                                      total.formula.uses(Variable::Kind::sum);
                                             })),
      mean_field_peaks_(closure.expansion ? model.species.size() : 0),
      sample_times_(since_start(model, sample_times(model))),
      pair_times_(since_start(model, pair_times(model))),
      pass_(blank_pass(model)) {
  pass_.plan = plan;
}

void Trajectory::save(Archive& header, SolverState& saved) {
  StepClock clock = integrator_->clock();
  Field densities(integrator_->state().begin(),
                  integrator_->state().begin() + int(equations_.layout().numbers()));
  header(pass_, samples_, pair_samples_, history_, clock, densities, mean_field_peaks_);
  equations_.layout().save(integrator_->state(), saved);
}

void Trajectory::resume(Archive& header, const StateReader& read) {
  StepClock clock;
  Field state;
  header(pass_, samples_, pair_samples_, history_, clock, state);
  if (header.version() >= 4) header(mean_field_peaks_);
  fill_what_is_new(pass_, blank_pass(model_));
  state.resize(equations_.layout().size());
  equations_.layout().load(read, state);
  equations_.varying_rates().clock().begin_step(clock.time);
  integrator_.emplace(equations_, std::move(state), clock, pass_.plan.step_tolerance);
}

bool Trajectory::finished() const {
  return (pair_samples_ == pair_times_.size() && samples_ == sample_times_.size()) ||
         !std::isnan(pass_.breakdown_time);
}

PassProgress Trajectory::progress() const {
  if (!integrator_ || integrator_->clock().time <= 0) return {};
  constexpr double kEvaluationsPerStep = 4;
  const StepClock& clock = integrator_->clock();
  const auto done = double(pass_.evaluations);
  // The present step is too short for the rest while steps still lengthen.
  return {done,
          std::min(kEvaluationsPerStep * (model_.time.duration() - clock.time) / clock.next_step,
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
  if (equations_.varying_rates().clock().begin_step(integrator_->clock().time))
    integrator_->retake_slope();
  record_densities();
  pass_.evaluations = integrator_->clock().evaluations;
  if (finished()) return;
  watch_.inspect(integrator_->clock().time, pass_.findings);
  if (pair_samples_ == pair_times_.size() || integrator_->clock().time < pair_times_[pair_samples_])
    return;
  measure_pairs();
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
  double limit =
      pair_samples_ < pair_times_.size() ? pair_times_[pair_samples_] : model_.time.duration();
  // A rate may jump, and samples cannot be interpolated across that.
  if ((varies_in_time_ || totals_read_state_) && samples_ < sample_times_.size())
    limit = std::min(limit, sample_times_[samples_]);
  if (varies_in_time_) {
    limit = std::min(limit, equations_.varying_rates().clock().next_change());
    const double longest = std::min(limit - clock.time, clock.next_step);
    const View densities = View(integrator_->state()).first(equations_.species_count());
    const double resolved = equations_.varying_rates().resolved_step(clock.time, longest, densities,
                                                                     pass_.plan.step_tolerance);
    if (resolved < 0.999 * (limit - clock.time)) limit = clock.time + resolved;
  }
  if (crawls || stalls) return false;
  equations_.named_sums().take_fault();  // an earlier one was overcome
  return integrator_->step(limit);
}

void Trajectory::record_densities() {
  const int species = equations_.species_count();
  history_.add(integrator_->clock().time, View(integrator_->state()).first(species),
               View(integrator_->slope()).first(species));
  check_densities();
  if (!mean_field_peaks_.empty()) check_expansion();
  const double end = std::fmin(integrator_->clock().time, pass_.breakdown_time);
  for (; samples_ < sample_times_.size() && sample_times_[samples_] <= end; ++samples_) {
    Field densities(species);
    for (int i = 0; i < species; ++i)
      densities[i] = std::max(0.0, history_.at(sample_times_[samples_], i));
    std::ranges::copy(model_.by_species(densities),
                      &pass_.density[samples_ * model_.written_count()]);
    measure_totals(densities);
  }
}

// A correction that exceeds all that the mean field has had is no small term of a series.
void Trajectory::check_expansion() {
  const int species = equations_.species_count();
  const Field &state = integrator_->state(), &slope = integrator_->slope();
  for (int i = 0; i < species; ++i)
    mean_field_peaks_[i] = std::max(mean_field_peaks_[i], state[species + i]);
  const Field peaks = model_.by_species(mean_field_peaks_);
  for (int s = 0; s < model_.written_count(); ++s) {
    double correction = 0, rise = 0, allowed = peaks[s];
    for (const int i : model_.classes[s]) {
      correction += state[i] - state[species + i];
      rise += slope[i] - slope[species + i];
      allowed = std::max(allowed, equations_.largest_feeder(mean_field_peaks_, i));
    }
    if (!(correction > allowed && allowed > 0 && rise > 0)) continue;
    const double since =
        std::min(correction / rise * std::log(correction / allowed), history_.last_step());
    if (pass_.breakdown_time < integrator_->clock().time - since) continue;
    pass_.breakdown_time = integrator_->clock().time - since;
    pass_.breakdown_cause = fmt::format(
        "the correction to the mean field of '{}' outgrows that mean field, a failure of the "
        "expansion and not of the population",
        model_.species[model_.classes[s][0]].name);
  }
}

void Trajectory::check_densities() {
  for (int i = 0; i < equations_.species_count(); ++i) {
    const double density = integrator_->state()[i];
    if (density == 0 || std::abs(density) >= kExtinctDensity) continue;
    integrator_->edit([&](std::span<double> state) { equations_.remove_species(state, i); });
  }
  for (const auto& classes : model_.classes) {
    for (const int i : classes) {
      // The rarest classes are known only to a share of the commonest.
      const double noise = classes.size() > 1 ? 1e-4 : 1e-9;
      if (integrator_->state()[i] >= -noise * equations_.largest_feeder(integrator_->state(), i))
        continue;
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
  if (std::string fault = equations_.named_sums().take_fault(); !fault.empty()) {
    pass_.breakdown_cause = std::move(fault);
  } else if (overwork() > kMostOverwork) {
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

}  // namespace sward
