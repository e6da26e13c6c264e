#include <fmt/format.h>

#include "cli/run_options.hpp"
#include "io/result/result_reader.hpp"
#include "parallel/failure.hpp"
#include "report/result_table.hpp"
#include "report/run_status.hpp"
#include "run/machine/stop_signals.hpp"
#include "run/machine/watchdog.hpp"

namespace sward::cli {

int run_command(const Arguments& arguments, const Communicator& world) {
  CommandLine line("run", "MODEL.yaml [options]",
                   "Runs every section of a model file: simulation, moments and field.");
  add_run_options(line);
  if (!line.parse(arguments, world)) return 0;
  const RunRequest request(line.files()[0], run_options_of(line), command_text("run", arguments),
                           world);
  const Watchdog watchdog(world, line.text("stop-file").value_or(""), request.deadline);
  const Study study = load_study(line, world);
  for (const auto& usage : study.table_usage) {
    if (world.rank() == 0 && !request.options.quiet) std::fputs((usage + "\n").c_str(), stderr);
  }
  const RunOutcome outcome = run_study(study, request, world);
  const int exit_code = outcome.stopped ? kExitStopped : 0;
  Watchdog::leave_with(outcome.failure.empty() ? exit_code : 1, kStoppedInReport);
  const auto signal = static_cast<int>(world.max(std::int64_t{StopSignals::received()}));
  on_first_rank(world, [&] {
    const bool quiet = request.options.quiet;
    const auto result = open_result(outcome.result);
    std::fputs(closing_report(result, outcome, quiet, signal).c_str(), stderr);
    if (!outcome.stopped) fmt::print("{}{}", quiet ? "" : "\n", result_table(result));
  });
  if (!outcome.failure.empty()) {
    throw RunError(fmt::format("{}. What was computed is kept in {}", outcome.failure,
                               outcome.result.string()));
  }
  return exit_code;
}

}  // namespace sward::cli
