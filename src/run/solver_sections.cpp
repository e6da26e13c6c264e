#include <algorithm>
#include <cmath>

#include "model/records.hpp"
#include "model/schedule.hpp"
#include "moments/field/field_solver.hpp"
#include "moments/moment_solver.hpp"
#include "moments/solve/second_opinion.hpp"
#include "run/context.hpp"
#include "run/crew.hpp"
#include "run/machine/stop_signals.hpp"
#include "run/results/derived.hpp"
#include "run/results/map_files.hpp"
#include "run/results/solver_files.hpp"
#include "simulation/realization.hpp"

namespace sward {
namespace {

std::span<const double> as_column(const double& value) { return {&value, 1}; }

// Adds to the row what both solvers say of a solve.
template <class Record>
void record_solve(Crew& crew, const Task& task, int dimension, const Record& record,
                  ResultRow row) {
  for (const auto& warning : record.warnings) crew.warn(task, warning);
  std::vector<double> points(dimension, kNotComputed), extent = points;  // if it needed no grid
  const int axes = std::min(record.grid.dimension, record.grid.radial ? 1 : dimension);
  std::copy_n(record.grid.points.begin(), axes, points.begin());
  std::copy_n(record.grid.extent.begin(), axes, extent.begin());
  row.values.insert(row.values.end(), {{"density", record.density},
                                       {"totals", record.totals},
                                       {"error_estimate", as_column(record.error_estimate)},
                                       {"breakdown_time", as_column(record.breakdown_time)},
                                       {"points", points},
                                       {"extent", extent}});
  row.done = true;
  crew.record(task, row);
}

struct ClosureCorrelations {
  ClosureCorrelations(const Model& model, const MomentRecord& record) {
    if (!model.output.pairs) return;
    const PairCells cells{model.species.size(), std::size_t(model.output.pairs->bins.count)};
    in_time = pair_correlation_of(cells, record.pair_density, record.pair_time_density);
    if (!model.time.average_from) return;
    averaged = average_over_time(in_time, pair_times(model), *model.time.average_from);
    // The times before a breakdown alone would pass for the whole average.
    if (!std::isnan(record.breakdown_time)) std::ranges::fill(averaged, kNotComputed);
  }
  std::vector<double> in_time;
  std::vector<double> averaged;
};

void record_moments(Crew& crew, const Task& task, const Model& model, const MomentRecord& record) {
  const ClosureCorrelations g(model, record);
  double stable = kNotComputed;
  if (record.steady == SteadyOutcome::stable) stable = 1;
  if (record.steady == SteadyOutcome::unstable) stable = 0;
  record_solve(crew, task, model.domain.dimension, record,
               {{task.case_index, task.member},
                {{"pair_density", record.pair_density},
                 {"pair_correlation", g.in_time},
                 {"average_pair_correlation", g.averaged},
                 {"crowding", record.crowding},
                 {"triplet_term", record.triplet_term},
                 {"steady_density", record.steady_density},
                 {"other_steady_density", record.other_steady_density},
                 {"invasion_rate", record.invasion_rate},
                 {"steady_stable", as_column(stable)},
                 {"steady_growth_rate", as_column(record.steady_growth_rate)},
                 {"negative_triplet_time", as_column(record.negative_triplet_time)},
                 {"gap_to_second_closure", as_column(record.gap_to_second_closure)}}});
}

// The task is number `place` of `tasks` in its job.
template <class Solver, class Sink>
bool drive_solver(Crew& crew, const SectionWork& work, const Task& task, Solver& solver,
                  GridWriter& grids, const Sink& sink, double place = 0, double tasks = 1) {
  if (const auto saved = crew.saved_state(task)) resume_solver(solver, *saved);
  const auto advance = [&] {
    solver.advance(sink);
    grids.flush();
  };
  // The state is about a tenth of what a solver holds.
  return crew.drive(
      task, {[&] { return solver.finished(); }, advance,
             [&] { return (place + solver.progress()) / tasks; },
             [&] { return work.plan.demand.peak_bytes / 10; },
             [&](const Checkpoint& checkpoint) { save_solver(checkpoint, solver.state()); }});
}

void solve_closure_along(const std::vector<Task>& tasks, const RunContext& run,
                         const SectionWork& work, Crew& crew) {
  std::shared_ptr<const SteadyGuess> guess;
  for (std::size_t place = 0; place < tasks.size() && !crew.stopped(); ++place) {
    const Task& task = tasks[place];
    const Model model = run.starts.as_points(run.study.cases[task.case_index]);
    const Closure& closure = model.moments->closures[task.member];
    if (work.pending.is_done(work.list.row_of(task))) {
      // An earlier run did this case; its equilibrium leads to the next one's.
      if (model.moments->steady) solve_steady(model, closure, guess, crew.group());
      continue;
    }
    MomentSolver solver(model, closure, crew.group());
    solver.ask_second_opinion();
    solver.continue_from(guess);
    solver.drop_long_steps_if([] { return StopSignals::received() != 0; });
    GridWriter grids(run.parts(),
                     {"moments/lag_fields/" + std::to_string(task.case_index) + "/" +
                          std::to_string(task.member),
                      "pair_density",
                      "pair density",
                      "lag",
                      {"species", "neighbor"},
                      species_names(model),
                      pair_times(model)},
                     crew.group());
    const LagFieldSink sink = [&](std::size_t time, int species, int neighbour, const Slab& slab) {
      grids.write(time, {std::uint64_t(species), std::uint64_t(neighbour)}, slab);
    };
    if (!drive_solver(crew, work, task, solver, grids, sink, place, tasks.size())) return;
    MomentRecord record = solver.record();
    // The simulation is the better judge, and has a warning of its own.
    if (run.result.has("simulation"))
      std::erase(record.warnings, disagreement_warning(record.gap_to_second_closure));
    record_moments(crew, task, model, record);
    if (solver.steady_guess()) guess = solver.steady_guess();
  }
}

void solve_field(const Task& task, const RunContext& run, const SectionWork& work, Crew& crew) {
  Model model = run.starts.as_points(run.study.cases[task.case_index]);
  const auto maps =
      maps_of_realization(model, random_case(model, task.case_index), 0, crew.group());
  for (std::size_t k = 0; k < maps.size(); ++k) model.maps[k].grid = maps[k];
  if (model.output.snapshots)
    write_maps(run.parts(), run.study, task.case_index, 0, maps, crew.group());
  FieldSolver solver(model, crew.group());
  GridWriter grids(run.parts(),
                   {"field/snapshots/" + std::to_string(task.case_index),
                    "density",
                    "density",
                    "position",
                    {"species"},
                    species_names(model),
                    snapshot_times(model)},
                   crew.group());
  const FieldSink sink = [&](std::size_t time, int species, const Slab& slab) {
    grids.write(time, {std::uint64_t(species)}, slab);
  };
  if (drive_solver(crew, work, task, solver, grids, sink)) {
    record_solve(crew, task, model.domain.dimension, solver.record(), {{task.case_index}, {}});
  }
}

}  // namespace

SectionOutcome run_moments(const RunContext& run, const SectionWork& work) {
  Crew crew(run, work);
  while (const auto job = crew.next_job()) {
    solve_closure_along(work.list.tasks(*job), run, work, crew);
  }
  return crew.finish();
}

SectionOutcome run_field(const RunContext& run, const SectionWork& work) {
  Crew crew(run, work);
  while (const auto job = crew.next_job()) {
    solve_field(work.list.tasks(*job).front(), run, work, crew);
  }
  return crew.finish();
}

}  // namespace sward
