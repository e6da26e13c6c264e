#include "run/timing/trial.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "moments/field/field_solver.hpp"
#include "moments/moment_solver.hpp"
#include "parallel/process_clock.hpp"
#include "run/machine/durations.hpp"
#include "run/machine/memory.hpp"
#include "run/machine/progress.hpp"
#include "run/timing/expected_work.hpp"
#include "run/timing/realization_trial.hpp"

namespace sward {
namespace {

// The jobs of a trial, on the ranks that run it.
class Trial {
 public:
  Trial(const StartingSnapshots& starts, Communicator group, double memory)
      : starts_(starts), group_(std::move(group)), memory_(std::uint64_t(memory)) {}

  template <class Solver>
  Timing solve(Solver&& solver, double limit) {
    const double start = processor_seconds();
    // The first step sets up the equations, which says nothing of the pace.
    solver.advance({});
    const double set_up = processor_seconds(), at_first = solver.progress(),
                 deadline = process_seconds() + limit;
    while (!solver.finished() &&
           !group_.any(process_seconds() > deadline && solver.progress() > at_first))
      solver.advance({});
    if (solver.finished()) return {processor_seconds() - start};
    const double pace = (processor_seconds() - set_up) / (solver.progress() - at_first);
    return {processor_seconds() - start + pace * (1 - solver.progress()), solver.progress()};
  }

  Timing job(const Model& model, Section section, std::uint64_t member, double limit) {
    if (section == Section::simulation)
      return time_realization(model, starts_, group_, memory_, limit);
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
    if (section == Section::simulation && study.cases[0].simulation->stop)
      forecast.basis += "; less if it stops early";
    for (const Timing& timing : timings) {
      if (!timing.doubt.empty())
        forecast = {0, timing.doubt + "; give it more --trial-seconds", false};
    }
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
