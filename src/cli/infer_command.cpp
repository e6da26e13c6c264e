#include <fmt/format.h>

#include "cli/infer_command.hpp"
#include "cli/run_options.hpp"
#include "parallel/failure.hpp"
#include "parallel/process_clock.hpp"
#include "report/infer_report.hpp"
#include "run/inference/run_inference.hpp"
#include "run/machine/durations.hpp"
#include "run/machine/stop_signals.hpp"
#include "run/machine/watchdog.hpp"

namespace sward::cli {

bool check_only_infer(const CommandLine& line, int ranks, double trial_seconds,
                      const Communicator& world) {
  const InferUse use = infer_use_of(world, line.files()[0], line.texts("set"));
  if (!use.has_infer) return false;
  const InferFile input = read_infer_file(world, line.files()[0], line.texts("set"));
  warn_once(world, use.has_time ? std::vector<std::string>{} : input.study.warnings);
  warn_once(world, input.warnings);
  if (world.rank() == 0) {
    fmt::print("{}{}{}", use.has_time ? "" : input.input + "\n",
               infer_forecast(input, ranks, trial_seconds),
               use.has_time ? "" : "# The model is valid, for `sward infer`.\n");
  }
  return !use.has_time;
}

int infer_command(const Arguments& arguments, const Communicator& world) {
  CommandLine line("infer", "MODEL.yaml [options]",
                   "Fits the parameters named under `infer` to maps or counts, by simulation.");
  add_run_options(line);
  if (!line.parse(arguments, world)) return 0;
  const RunRequest request(line.files()[0], run_options_of(line), command_text("infer", arguments),
                           world);
  const Watchdog watchdog(world, line.text("stop-file").value_or(""), request.deadline);
  const InferFile input = read_infer_file(world, request.model_file, line.texts("set"));
  warn_once(world, input.study.warnings);
  warn_once(world, input.warnings);
  const bool speaks = world.rank() == 0 && !request.options.quiet;
  for (const auto& lines : {input.study.table_usage, input.notes}) {
    for (const auto& text : lines) std::fputs(speaks ? (text + "\n").c_str() : "", stderr);
  }
  const InferOutcome outcome = run_inference(input, request, world);
  Watchdog::leave_with(outcome.stopped ? kExitStopped : 0, kStoppedInReport);
  const auto signal = static_cast<int>(world.max(std::int64_t{StopSignals::received()}));
  on_first_rank(world, [&] {
    const std::string name = outcome.result;
    if (outcome.stopped) {
      const auto text = fmt::format(
          "sward: stopped {} with {} of {} simulations done; run it again with --resume to "
          "continue {}\n",
          StopSignals::cause(signal), outcome.simulations_done, input.problem.simulations, name);
      std::fputs(text.c_str(), stderr);
      return;
    }
    const auto state = outcome.was_complete
                           ? "already complete"
                           : "complete after " + describe_duration(process_seconds());
    if (speaks) std::fputs(fmt::format("{} is {}\n\n", name, state).c_str(), stderr);
    fmt::print("{}\nThe model at the medians is in {}\n",
               infer_table(open_infer_result(name), name), outcome.model.string());
  });
  return outcome.stopped ? kExitStopped : 0;
}

}  // namespace sward::cli
