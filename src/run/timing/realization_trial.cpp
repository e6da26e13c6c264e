#include "run/timing/realization_trial.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <optional>

#include "model/formula/ranges.hpp"
#include "model/model_formulas.hpp"
#include "model/schedule.hpp"
#include "parallel/process_clock.hpp"
#include "run/machine/durations.hpp"
#include "run/timing/expected_work.hpp"
#include "run/timing/smaller_domain.hpp"
#include "simulation/realization.hpp"

namespace sward {
namespace {

double seconds_in_samples(const Simulator& simulator) {
  const auto& phases = EngineProfile::kPhases;
  return simulator.profile().seconds.at(std::ranges::find(phases, std::string_view("measure")) -
                                        phases.begin());
}

// One domain's realizations, as far as the time allows. Times count from the model's start.
class Course {
 public:
  Course(Model model, EngineKind engine, const StartingSnapshots& starts, Communicator group,
         std::uint64_t memory)
      : model_(std::move(model)),
        engine_(engine),
        starts_(starts),
        group_(std::move(group)),
        memory_(memory) {
    if (forecast_simulation(starts.as_counts(model_), group_.size()).initial_bytes_per_rank >
        double(memory))
      throw PopulationExplosion("it needs more memory than these ranks have; start check on more");
    Model unmeasured = model_;
    unmeasured.output.pairs.reset();
    unmeasured.output.grids.clear();
    if (is_crowding_asked()) unmeasured.output.crowding = false;
    // What the first one sets up, a sweep's further cases share.
    for (int made = 0; made < 2 && !group_.any(setting_up_ > kTooShortToTell); ++made) {
      const double before = processor_seconds();
      simulator_.emplace(unmeasured, 0, group_, memory, engine);
      setting_up_ = processor_seconds() - before;
    }
  }

  void run(double limit) {
    const double deadline = process_seconds() + limit, began = processor_seconds();
    double longest = 0;
    do {
      const double before = process_seconds();
      run_one(begun_ == 0 ? limit : 2 * limit);
      longest = std::max(longest, process_seconds() - before);
    } while (is_finished() && !group_.any(process_seconds() + longest > deadline ||
                                          (begun_ >= model_.simulation->realizations &&
                                           processor_seconds() > began + kTooShortToTell)));
  }

  bool is_finished() const { return simulator_->finished(); }
  double covered() const { return finished_ > 0 ? 1 : done_; }
  double reached() const { return finished_ > 0 ? model_.time.duration() : spent_.times.back(); }
  // The seconds that the last realization had taken by each time.
  const TimeSeries& spent() const { return spent_; }

  double starting_seconds() const {
    return setting_up_ / double(model_.simulation->realizations) + starting_ / double(begun_);
  }

  // What is left goes at the pace of the later half, as the first steps are unlike the others.
  double advancing_seconds() const {
    if (finished_ > 0) return of_finished_ / double(finished_);
    const double now = work_.times.back(), work = work_.values.back();
    const double pace = work_.slope(std::max(work_.times.front(), now / 2), now);
    const double left = work * (1 / std::max(done_, 1e-12) - 1);
    std::vector<double> times = sample_times(model_);
    const auto due = std::ranges::upper_bound(times, model_.time.start + reached());
    const double each = sampling_ / double(std::max<std::ptrdiff_t>(due - times.begin(), 1));
    return spent_.values.back() + (pace > 0 ? left / pace : 0) +
           each * weight_of({due, times.end()}, 1);
  }

  // Each kind is measured once, on the pattern that the trial reached.
  double measuring_seconds() const {
    const OutputSettings& output = model_.output;
    double seconds = 0;
    if (output.pairs || is_crowding_asked()) {
      OutputSettings once{.crowding = output.crowding};
      if (output.pairs) once.pairs = {output.pairs->bins, {}, output.pairs->triplets};
      seconds += weight_of(pair_times(model_), 2) * probe(once);
    }
    for (const auto& grid : output.grids) {
      seconds += weight_of(grid_times(model_, grid), 1) *
                 probe({.grids = {{grid.name, grid.formula, grid.points}}, .crowding = false});
    }
    if (output.snapshots && output.snapshots->sums) {
      const double share = std::min(
          1.0, double(output.snapshots->realizations) / double(model_.simulation->realizations));
      seconds += share * weight_of(snapshot_times(model_), 2) *
                 probe({.snapshots = OutputSettings::Snapshots{.sums = true}, .crowding = false});
    }
    return seconds;
  }

 private:
  static constexpr double kTooShortToTell = 0.02;

  bool is_crowding_asked() const { return model_.output.crowding.value_or(false); }

  void run_one(double limit) {
    const double before = processor_seconds();
    simulator_->start(begun_++, starts_.individuals(model_, group_));
    const double began = processor_seconds(), deadline = process_seconds() + limit;
    starting_ += began - before;
    spent_ = work_ = {};
    sampling_ = 0;
    WorkShare share(expected_);
    for (int steps = 0; !is_finished() && (steps < 3 || !group_.any(process_seconds() > deadline));
         ++steps) {
      const double wall = process_seconds(), own = processor_seconds(),
                   sampled = seconds_in_samples(*simulator_);
      simulator_->advance();
      if (EventRows dropped; model_.output.events) simulator_->take_events(dropped);
      const double now = processor_seconds();
      sampling_ +=
          (now - own) * (seconds_in_samples(*simulator_) - sampled) / (process_seconds() - wall);
      const auto [clock, events] = simulator_->progress();
      const double time = clock - model_.time.start;
      done_ = share.update(time, events);
      spent_.add(time, now - began);
      work_.add(now - began - sampling_, events + expected_.idle_rate * time);
    }
    if (!is_finished()) return;
    ++finished_;
    of_finished_ += processor_seconds() - began;
  }

  // How many measurements of the present pattern cost as much as those at these times.
  double weight_of(std::span<const double> times, int power) const {
    const auto individuals = [&](double time) {
      return std::max(expected_.individuals.at(time - model_.time.start), 1.0);
    };
    const double now = individuals(simulator_->clock().time);
    double weight = 0;
    for (const double time : times) weight += std::pow(individuals(time) / now, power);
    return weight;
  }

  double probe(const OutputSettings& output) const {
    Model model = model_;
    model.time = {.end = model.time.start, .every = 1, .start = model.time.start};
    model.output = output;
    model.schedule.clear();
    for (Species& species : model.species) species.initial = {};
    Simulator still(model, 0, group_, memory_, engine_);
    still.start(0, simulator_->individuals());
    const double wall = process_seconds(), own = processor_seconds();
    while (!still.finished())
      still.advance([](std::size_t, const IndividualSource& all) {
        all.read_all([](const Individuals&) {});
      });
    return seconds_in_samples(still) * (processor_seconds() - own) / (process_seconds() - wall);
  }

  const Model model_;
  const EngineKind engine_;
  const StartingSnapshots& starts_;
  const Communicator group_;
  const std::uint64_t memory_;
  const ExpectedWork expected_{starts_.as_counts(model_)};
  std::optional<Simulator> simulator_;
  std::uint64_t begun_ = 0, finished_ = 0;
  double setting_up_ = 0, starting_ = 0, of_finished_ = 0;
  // Of the last realization.
  TimeSeries spent_;
  TimeSeries work_;  // over the seconds spent outside samples
  double sampling_ = 0, done_ = 0;
};

// What lies beyond the trial, and is unlike all that it saw.
std::string doubt_after(double reached, const Model& model) {
  const Interval seen{model.time.start, model.time.start + reached};
  for (const ScheduleEntry& entry : model.schedule) {
    if (entry.rate || !(entry.young || entry.add || reads(entry, Variable::Kind::sum))) continue;
    if (const double first = next_time(entry, model.time, {});
        first > seen.high && std::isfinite(first))
      return fmt::format("the trial ended at time {:.3g}, before schedule.{} acts", seen.high,
                         entry.name);
  }
  const std::vector<double> sums(model.sums.size(), 1);
  std::string doubt;
  const auto look_at = [&](const std::optional<Formula>& rate) {
    if (!rate || !rate->uses(Variable::Kind::time)) return;
    const double early = rough_mean(model, *rate, seen, sums),
                 all = rough_mean(model, *rate, model.time.whole(), sums);
    if (early > 2 * all || all > 2 * early)
      doubt = fmt::format("the trial ended at time {:.3g}, and {} is far from its mean until then",
                          seen.high, rate->key());
  };
  for (const Species& one : model.species) {
    for (const auto* rate : {&one.birth_formula, &one.death_formula, &one.immigration_formula})
      look_at(*rate);
    if (one.jump) look_at(one.jump->rate_formula);
  }
  for (const Transition& one : model.transitions) look_at(one.rate_formula);
  for (const Interaction& one : model.interactions) look_at(one.strength_formula);
  return doubt;
}

}  // namespace

// A domain that is large enough for the caches to matter gives the pace. If it does not get to the
// end, a far smaller one shows how the cost goes on.
Timing time_realization(const Model& model, const StartingSnapshots& starts,
                        const Communicator& group, std::uint64_t memory, double limit) {
  constexpr double kEnough = 2e5, kFew = 4e3;
  const double share = share_of_domain_for(kEnough, model),
               least = share_of_domain_for(kFew, model);
  const bool has_scout = least < share / 4;
  const EngineKind engine = choose_engine(starts.as_counts(model)).engine;
  Course large(shrunk_to(share, model), engine, starts, group, memory);
  large.run(has_scout ? limit / 2 : limit);
  Timing timing{large.advancing_seconds() + large.measuring_seconds(), large.covered(), share};
  double reached = large.reached();
  if (has_scout && large.covered() < 1) {
    Course scout(shrunk_to(least, model), engine, starts, group, memory);
    scout.run(limit / 2);
    if (scout.reached() > reached) {
      const double first = large.spent().times.front(), sizes = share / least;
      const double ratio =
          large.spent().slope(first, reached) / scout.spent().slope(first, reached);
      timing.seconds = (std::isfinite(ratio) ? std::clamp(ratio, sizes / 2, 4 * sizes) : sizes) *
                           scout.advancing_seconds() +
                       sizes * scout.measuring_seconds();
      timing.covered = scout.covered();
      timing.shrunk = least;
      reached = scout.reached();
    }
  }
  timing.seconds = (timing.seconds + large.starting_seconds()) / share;
  if (timing.covered < 1) timing.doubt = doubt_after(reached, model);
  return timing;
}

}  // namespace sward
