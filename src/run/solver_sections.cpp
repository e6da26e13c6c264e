#include <algorithm>

#include "model/schedule.hpp"
#include "moments/field/field_solver.hpp"
#include "moments/moment_solver.hpp"
#include "run/crew.hpp"
#include "run/results/solver_files.hpp"
#include "run/sections.hpp"

namespace sward {
namespace {

std::span<const double> as_column(const double& value) { return {&value, 1}; }

// NaN where no grid was needed.
struct GridColumns {
  GridColumns(const GridShape& grid, int dimension)
      : points(dimension, kNotComputed), extent(dimension, kNotComputed) {
    const int axes = std::min(grid.dimension, grid.radial ? 1 : dimension);
    std::copy_n(grid.points.begin(), axes, points.begin());
    std::copy_n(grid.extent.begin(), axes, extent.begin());
  }
  std::vector<double> points;
  std::vector<double> extent;
};

std::vector<std::string> species_labels(const Model& model) {
  std::vector<std::string> names;
  names.reserve(model.species.size());
  for (const auto& species : model.species) names.push_back(species.name);
  return names;
}

void record_moments(Crew& crew, const Task& task, const Model& model, const MomentRecord& record) {
  for (const auto& warning : record.warnings) crew.warn(task, warning);
  const GridColumns grid(record.grid, model.domain.dimension);
  double stable = kNotComputed;
  if (record.steady == SteadyOutcome::stable) stable = 1;
  if (record.steady == SteadyOutcome::unstable) stable = 0;
  crew.record(task, {.index = {task.case_index, task.member},
                     .values = {{"density", record.density},
                                {"pair_density", record.pair_density},
                                {"crowding", record.crowding},
                                {"triplet_term", record.triplet_term},
                                {"steady_density", record.steady_density},
                                {"steady_stable", as_column(stable)},
                                {"steady_growth_rate", as_column(record.steady_growth_rate)},
                                {"negative_triplet_time", as_column(record.negative_triplet_time)},
                                {"error_estimate", as_column(record.error_estimate)},
                                {"breakdown_time", as_column(record.breakdown_time)},
                                {"points", grid.points},
                                {"extent", grid.extent}},
                     .done = true});
}

void record_field(Crew& crew, const Task& task, const Model& model, const FieldRecord& record) {
  for (const auto& warning : record.warnings) crew.warn(task, warning);
  const GridColumns grid(record.grid, model.domain.dimension);
  crew.record(task, {.index = {task.case_index},
                     .values = {{"density", record.density},
                                {"error_estimate", as_column(record.error_estimate)},
                                {"breakdown_time", as_column(record.breakdown_time)},
                                {"points", grid.points},
                                {"extent", grid.extent}},
                     .done = true});
}

// The task is number `place` of `tasks` in its job.
template <class Solver, class Sink>
bool drive_solver(Crew& crew, const SectionWork& work, const Task& task, Solver& solver,
                  GridWriter& grids, const Sink& sink, double place = 0, double tasks = 1) {
  if (const auto saved = crew.saved_state(task)) {
    solver.resume(saved_solver_header(*saved), saved_solver_values(*saved));
  }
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
    solver.continue_from(guess);
    GridWriter grids(run.parts(),
                     {"moments/lag_fields/" + std::to_string(task.case_index) + "/" +
                          std::to_string(task.member),
                      "pair_density",
                      "pair density",
                      "lag",
                      {"species", "neighbor"},
                      species_labels(model),
                      pair_times(model)},
                     crew.group());
    const LagFieldSink sink = [&](std::size_t time, int species, int neighbour, const Slab& slab) {
      grids.write(time, {std::uint64_t(species), std::uint64_t(neighbour)}, slab);
    };
    if (!drive_solver(crew, work, task, solver, grids, sink, place, tasks.size())) return;
    record_moments(crew, task, model, solver.record());
    if (solver.steady_guess()) guess = solver.steady_guess();
  }
}

void solve_field(const Task& task, const RunContext& run, const SectionWork& work, Crew& crew) {
  const Model model = run.starts.as_points(run.study.cases[task.case_index]);
  FieldSolver solver(model, crew.group());
  GridWriter grids(run.parts(),
                   {"field/snapshots/" + std::to_string(task.case_index),
                    "density",
                    "density",
                    "position",
                    {"species"},
                    species_labels(model),
                    snapshot_times(model)},
                   crew.group());
  const FieldSink sink = [&](std::size_t time, int species, const Slab& slab) {
    grids.write(time, {std::uint64_t(species)}, slab);
  };
  if (drive_solver(crew, work, task, solver, grids, sink)) {
    record_field(crew, task, model, solver.record());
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
