#include "run/timing/trial.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "model/features.hpp"
#include "model/processes.hpp"
#include "model/schedule.hpp"
#include "moments/field/field_solver.hpp"
#include "moments/moment_solver.hpp"
#include "parallel/process_clock.hpp"
#include "run/machine/memory.hpp"
#include "run/machine/progress.hpp"
#include "run/timing/expected_work.hpp"

namespace sward {
namespace {

struct Timing {
  double seconds = 0;  // of one whole job
  double covered = 1;  // the share of a job that was run
  double shrunk = 1;   // the share of the domain that was run
};

// Where all places are alike, a smaller domain goes through the same course for less. It keeps
// enough individuals for the caches to matter, and enough of the rarest species to be typical.
double share_of_domain_to_try(const Model& model, const ExpectedWork& expected) {
  constexpr double kEnough = 2e5, kFewestOfASpecies = 200, kRangesAlongASide = 8;
  if (!features_of(model).empty() || model.simulation->stop) return 1;
  double share = kEnough / std::max(1.0, std::ranges::max(expected.individuals.values));
  for (const Species& species : model.species) {
    using Kind = InitialPattern::Kind;
    const InitialPattern& start = species.initial;
    if (start.kind == Kind::none) continue;
    if (start.kind != Kind::poisson && start.kind != Kind::count && start.kind != Kind::clusters)
      return 1;
    const double number =
        start.kind == Kind::count ? double(start.count) : start.density * model.domain.volume();
    if (number > 0) share = std::max(share, kFewestOfASpecies / number);
  }
  double reach = model.output.pairs ? model.output.pairs->bins.r_max : 0;
  for (const Kernel& kernel : Processes(model).interaction_kernels) {
    if (!kernel.is_global()) reach = std::max(reach, kernel.range());
  }
  const Domain& domain = model.domain;
  const double side = *std::min_element(&domain.size[0], &domain.size[0] + domain.dimension);
  return std::min(1.0,
                  std::max(share, std::pow(kRangesAlongASide * reach / side, domain.dimension)));
}

Model shrunk_to(double share, Model model) {
  for (int axis = 0; axis < model.domain.dimension; ++axis)
    model.domain.size[axis] *= std::pow(share, 1.0 / model.domain.dimension);
  for (Species& species : model.species)
    species.initial.count = std::llround(share * double(species.initial.count));
  return model;
}

// The jobs of a trial, on the ranks that run it.
class Trial {
 public:
  Trial(const StartingSnapshots& starts, Communicator group, double memory)
      : starts_(starts), group_(std::move(group)), memory_(std::uint64_t(memory)) {}

  Timing simulation(const Model& whole, double limit) {
    const double share = share_of_domain_to_try(whole, ExpectedWork(starts_.as_counts(whole)));
    const Model model = shrunk_to(share, whole);
    if (forecast_simulation(starts_.as_counts(model), group_.size()).initial_bytes_per_rank >
        double(memory_))
      throw PopulationExplosion("it needs more memory than these ranks have; start check on more");
    const ExpectedWork expected(starts_.as_counts(model));
    Model unmeasured = model;
    unmeasured.output.pairs.reset();
    const EngineKind engine = choose_engine(starts_.as_counts(whole)).engine;
    Simulator simulator(unmeasured, 0, group_, memory_, engine);
    const double start = process_seconds();
    double starting = 0, begun = 0, done = 0;
    do {
      const double before = process_seconds();
      simulator.start(std::uint64_t(begun++), starts_.individuals(model, group_));
      starting += process_seconds() - before;
      done += advance_until(start + starting + limit, simulator, model, expected);
    } while (simulator.finished() && begun < double(model.simulation->realizations) &&
             !group_.any(process_seconds() > start + limit));
    const double advancing = process_seconds() - start - starting;
    const double seconds = starting / begun + advancing / std::max(done, 1e-12) +
                           measuring_seconds(model, engine, simulator, expected);
    return {seconds / share, done, share};
  }

  template <class Solver>
  Timing solve(Solver&& solver, double limit) {
    const double start = process_seconds();
    // The first step sets up the equations, which says nothing of the pace.
    solver.advance({});
    const double set_up = process_seconds(), at_first = solver.progress();
    while (!solver.finished() &&
           !group_.any(process_seconds() > set_up + limit && solver.progress() > at_first))
      solver.advance({});
    if (solver.finished()) return {process_seconds() - start};
    const double pace = (process_seconds() - set_up) / (solver.progress() - at_first);
    return {process_seconds() - start + pace * (1 - solver.progress()), solver.progress()};
  }

  Timing job(const Model& model, Section section, std::uint64_t member, double limit) {
    if (section == Section::simulation) return simulation(model, limit);
    Model solved = starts_.as_points(model);
    if (section == Section::field) {
      const auto maps = maps_of_realization(solved, 0, 0, group_);
      for (std::size_t k = 0; k < maps.size(); ++k) solved.maps[k].grid = maps[k];
      return solve(FieldSolver(solved, group_), limit);
    }
    MomentSolver solver(solved, solved.moments->closures[member], group_);
    solver.ask_second_opinion();
    return solve(solver, limit);
  }

 private:
  // Returns the share of the realization that is then done.
  double advance_until(double deadline, Simulator& simulator, const Model& model,
                       const ExpectedWork& expected) {
    WorkShare share(expected);
    for (;;) {
      simulator.advance();
      if (model.output.events) simulator.take_events();
      if (simulator.finished()) return 1;
      const auto [time, events] = simulator.progress();
      const double done = share.update(time - model.time.start, events);
      if (group_.any(process_seconds() > deadline)) return done;
    }
  }

  // Pairs are measured once, on the pattern that the trial reached, and taken to cost in proportion
  // to the square of the population.
  double measuring_seconds(Model model, EngineKind engine, const Simulator& reached,
                           const ExpectedWork& expected) {
    if (!model.output.pairs) return 0;
    const double now =
        std::max(expected.individuals.at(reached.clock().time - model.time.start), 1.0);
    double measurements = 0;
    for (const double time : pair_times(model))
      measurements += std::pow(expected.individuals.at(time - model.time.start) / now, 2);
    model.time = {.end = 0, .every = 1};
    model.output = {
        .pairs = OutputSettings::Pairs{model.output.pairs->bins, {}, model.output.pairs->triplets},
        .crowding = model.output.crowding};
    model.schedule.clear();
    for (Species& species : model.species) species.initial = {};
    Simulator probe(model, 0, group_, memory_, engine);
    probe.start(0, reached.individuals());
    while (!probe.finished()) probe.advance();
    const auto& phases = EngineProfile::kPhases;
    return measurements *
           probe.profile().seconds.at(std::ranges::find(phases, std::string_view("measure")) -
                                      phases.begin());
  }

  const StartingSnapshots& starts_;
  Communicator group_;
  std::uint64_t memory_;
};

// Spread over the range of work, in increasing order, and ending with the largest.
std::vector<std::size_t> cases_to_try(const std::vector<double>& work, std::size_t most) {
  std::vector<std::size_t> order(work.size()), chosen;
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](std::size_t index) { return work[index]; });
  const std::size_t count = std::min(most, order.size());
  for (std::size_t k = 0; k < count; ++k)
    chosen.push_back(order[(2 * k + 1) * order.size() / (2 * count)]);
  chosen.back() = order.back();
  return chosen;
}

std::string describe_trial(const std::vector<Timing>& timings, int ranks) {
  const double covered = std::ranges::min(timings, {}, &Timing::covered).covered;
  const double shrunk = std::ranges::min(timings, {}, &Timing::shrunk).shrunk;
  std::string text = fmt::format("from a trial on {}", counted(ranks, "rank"));
  if (shrunk < 1) text += fmt::format(" in {:.2g}% of the domain", 100 * shrunk);
  if (covered < 1) text += fmt::format(", which covered about {:.2g}% of a job", 100 * covered);
  return text;
}

}  // namespace

TimeForecast forecast_time(const Study& study, const StartingSnapshots& starts, Section section,
                           const SectionPlan& plan, double trial_seconds,
                           const Communicator& world) {
  const int ranks = std::min({world.size(), plan.ranks_per_job, plan.demand.useful_ranks});
  const auto speed_on = [&](int size) {
    const double useful = std::min(size, plan.demand.useful_ranks);
    // Each further rank of a large realization adds three quarters of the speed of the first.
    return section == Section::simulation ? 1 + 0.75 * (useful - 1)
                                          : std::pow(useful, kSpeedUpExponent);
  };
  const double memory = MemoryBudget(world).per_rank(ranks);
  const std::vector<double> work = expected_work_of_cases(study, starts, section, world);
  const Communicator group = world.split(world.rank() < ranks ? 0 : 1);
  TimeForecast forecast;
  if (section != Section::simulation &&
      plan.demand.first_bytes * plan.ranks_per_job > memory * ranks) {
    return {0, "it needs more memory than these ranks have; start check on more", false};
  }

  const JobList list(study, section);
  const std::uint64_t members = list.task_count() / study.cases.size();
  const std::uint64_t kinds = section == Section::moments ? members : 1;
  const auto tried = cases_to_try(work, kinds > 2 ? 1 : 3);
  Trial trial(starts, group, memory);
  std::vector<Timing> timings;
  double all = 0, longest = 0;
  try {
    const double deadline = process_seconds() + trial_seconds;
    for (std::uint64_t kind = 0; world.rank() < ranks && kind < kinds; ++kind) {
      TimeSeries seconds_per_work;  // here over the work of a case, not over time
      for (const std::size_t index : tried) {
        const auto left = double(kinds * tried.size() - timings.size());
        timings.push_back(
            trial.job(study.cases[index], section, kind, (deadline - process_seconds()) / left));
        seconds_per_work.add(work[index], timings.back().seconds / work[index]);
      }
      const double mean =
          std::accumulate(seconds_per_work.values.begin(), seconds_per_work.values.end(), 0.0) /
          double(tried.size());
      for (const double amount : work) {
        const double seconds =
            amount * (section == Section::simulation ? seconds_per_work.at(amount) : mean);
        const auto alike = members / kinds;
        all += seconds * double(alike);
        longest = std::max(longest, seconds);
      }
    }
    if (!timings.empty()) forecast.basis = describe_trial(timings, ranks);
  } catch (const PopulationExplosion& explosion) {
    forecast = {0, explosion.what(), false};
  }
  world.sleepy_barrier();
  // The groups take whole jobs, so the last round may leave some idle.
  const auto jobs = double(std::max<std::uint64_t>(list.demanding_jobs_of({}), 1));
  forecast.seconds = std::max(all / jobs * std::ceil(jobs / plan.groups), longest) *
                     speed_on(ranks) / speed_on(plan.ranks_per_job);
  return forecast;
}

}  // namespace sward
