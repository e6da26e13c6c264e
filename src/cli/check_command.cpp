#include <fmt/format.h>

#include "cli/infer_command.hpp"
#include "report/forecast_report.hpp"

namespace sward::cli {

int check_command(const Arguments& arguments, const Communicator& world) {
  CommandLine line("check", "MODEL.yaml [options]",
                   "Validates a model file without running it. Prints the model with its defaults\n"
                   "filled in, and then the decomposition, memory, disk and suggested ranks.");
  line.option("ranks", "N", "plan for this many ranks; by default those it is started on")
      .option("ranks-per-realization", "K", "as for 'sward run'")
      .flag("time", "run a short trial, and forecast the run time")
      .option("trial-seconds", "S", "the length of that trial for each section; default 3")
      .model_overrides();
  if (!line.parse(arguments, world)) return 0;
  const auto ranks = line.integer("ranks", 1, 1 << 24).value_or(world.size());
  const auto per_realization = line.integer("ranks-per-realization", 1, ranks).value_or(0);
  const double trial = line.number("trial-seconds").value_or(3);
  if (trial <= 0) line.reject("trial-seconds", "a number above 0");
  const bool timed = line.has("time") || line.has("trial-seconds");
  if (check_only_infer(line, static_cast<int>(ranks), timed ? trial : 0, world)) return 0;
  const Study study = load_study(line, world);
  const std::string report = forecast_report(
      study, static_cast<int>(ranks), static_cast<int>(per_realization), timed ? trial : 0, world);
  std::string tables;
  for (const auto& usage : study.table_usage) tables += "# " + usage + "\n";
  if (world.rank() == 0) fmt::print("{}\n{}{}", study.resolved, tables, report);
  return 0;
}

}  // namespace sward::cli
