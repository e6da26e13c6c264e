#include <fmt/format.h>

#include <algorithm>
#include <cstdio>

#include "cli/command_line.hpp"
#include "model/errors.hpp"
#include "moments/classes/solver_model.hpp"
#include "moments/moment_solver.hpp"
#include "parallel/failure.hpp"
#include "report/closures_report.hpp"

namespace sward::cli {
namespace {

// For a model without a `moments` section.
MomentSettings published_closures() {
  return {.closures = {{0, {1, 1, 1}, true, "mean_field"},
                       {1, {1, 1, 1}, true, "power1_1_1_1"},
                       {2, {1, 1, 1}, true, "power2_1_1_1"},
                       {2, {4, 1, 1}, true, "power2_4_1_1"},
                       {2, {1, 3, 8}, true, "power2_1_3_8"},
                       {3, {1, 1, 1}, true, "kirkwood"}},
          .solver = MomentSettings::Solver::automatic};
}

ClosureComparison compare_closures(const Study& study, const CommandLine& line,
                                   const Communicator& world) {
  const int divisions = static_cast<int>(line.integer("divisions", 0, 100).value_or(10));
  ClosureComparison comparison;
  std::vector<std::string> warnings;
  fail_together(world, [&] {
    comparison.cases = read_simulated_cases(study, *line.text("against"), warnings);
    for (auto& simulated : comparison.cases) {
      simulated.model.moments->steady = false;
      const SolverModel solved(simulated.model, Solver::closures);
      for (const Closure& closure : solved.moments->closures) check_closure(solved, closure);
    }
  });
  warn_once(world, warnings);
  const MomentSettings& settings = *study.cases.front().moments;
  std::vector<Closure> closures = settings.closures;
  if (divisions > 0) {
    if (world.rank() == 0)
      fmt::print(stderr, "sward: mapping the weights of power 2 over {} cases\n",
                 comparison.cases.size());
    comparison.survey = survey_power_2(comparison.cases, divisions, world);
    if (world.rank() == 0) fmt::print(stderr, "sward: fitting the four weights\n");
    comparison.fit = fit_terms(comparison.cases, world);
    comparison.fitted = {{2, comparison.survey->best, true, "best_weights"},
                         {.power = 2, .label = kBestTermsLabel, .terms = comparison.fit->terms}};
    closures.insert(closures.end(), comparison.fitted.begin(), comparison.fitted.end());
  }
  for (const Closure& closure : closures) {
    comparison.ranking.push_back(score_closure(comparison.cases, closure, world));
    const double unsure = comparison.ranking.back().solver_error;
    if (unsure <= std::max(1e-3, settings.tolerance)) continue;
    warn_once(world,
              {fmt::format("{}: the solver's own error is up to {:.2g}", closure.label, unsure)});
  }
  std::ranges::stable_sort(comparison.ranking, {}, &ClosureScore::error);
  return comparison;
}

}  // namespace

int closures_command(const Arguments& arguments, const Communicator& world) {
  CommandLine line(
      "closures", "MODEL.yaml [options]",
      "Tests the model's closures against the conditions D1 to D8, and against a simulation.");
  line.option("against", "RESULT.h5", "rank them by this simulation, and fit weights to it")
      .option("divisions", "N",
              "steps along each side of the triangle of weights (default 10; 0: no fit)")
      .flag("json", "everything, as one object")
      .model_overrides();
  if (!line.parse(arguments, world)) return 0;
  if (line.has("divisions") && !line.has("against"))
    throw InputError("--divisions needs --against");
  Study study = load_study(line, world);
  for (Model& model : study.cases) {
    if (!model.moments) model.moments = published_closures();
  }
  ClosuresReport report;
  if (line.has("against")) report.comparison = compare_closures(study, line, world);
  on_first_rank(world, [&] {
    for (const Closure& closure : study.cases.front().moments->closures) {
      if (closure.power > 0 && !closure.expansion) report.closures.push_back(closure);
    }
    if (report.comparison && report.comparison->survey)
      report.closures.push_back(report.comparison->fitted.front());
    for (const Closure& closure : report.closures) report.audits.push_back(audit_closure(closure));
    fmt::print("{}", line.has("json") ? closures_json(report, study) : closures_text(report));
  });
  return 0;
}

}  // namespace sward::cli
