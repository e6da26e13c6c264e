#include <fmt/core.h>

#include <charconv>

#include "cli/command_line.hpp"
#include "io/result/result_reader.hpp"
#include "parallel/failure.hpp"
#include "parallel/process_clock.hpp"
#include "report/result_table.hpp"
#include "run/machine/durations.hpp"
#include "run/machine/stop_signals.hpp"
#include "run/results/result_state.hpp"
#include "run/run_study.hpp"

namespace sward::cli {
namespace {

constexpr int kExitStopped = 75;  // EX_TEMPFAIL

std::optional<double> duration_option(const CommandLine& line, const std::string& name) {
  if (!line.has(name)) return std::nullopt;
  const auto seconds = parse_duration(*line.text(name));
  if (!seconds || *seconds <= 0)
    line.reject(name, "a time above zero as HH:MM:SS or DAYS-HH:MM:SS");
  return seconds;
}

void read_shard_option(const CommandLine& line, RunOptions& options) {
  if (!line.has("shard")) return;
  const std::string text = *line.text("shard");
  const auto slash = std::min(text.find('/'), text.size());
  const auto read = [](std::string_view digits, std::uint64_t& number) {
    const auto parsed = std::from_chars(digits.data(), digits.data() + digits.size(), number);
    return parsed.ec == std::errc{} && parsed.ptr == digits.data() + digits.size();
  };
  if (slash == text.size() || !read(text.substr(0, slash), options.shard) ||
      !read(text.substr(slash + 1), options.shard_count) || options.shard >= options.shard_count ||
      options.shard_count > INT32_MAX) {
    line.reject("shard", "I/N with I from 0 to N - 1, such as 0/4");
  }
}

RunOptions run_options_of(const CommandLine& line) {
  RunOptions options;
  options.output = line.text("output").value_or("");
  options.only = line.text("only").value_or("");
  if (line.has("output") && options.output.empty()) line.reject("output", "a file name");
  if (line.has("only") && options.only.empty()) line.reject("only", "a section");
  options.ranks_per_realization =
      static_cast<int>(line.integer("ranks-per-realization", 1).value_or(0));
  options.overwrite = line.has("overwrite");
  options.resume = line.has("resume");
  options.wall_time = duration_option(line, "wall-time");
  options.checkpoint_every =
      duration_option(line, "checkpoint-every").value_or(options.checkpoint_every);
  options.quiet = line.has("quiet");
  read_shard_option(line, options);
  return options;
}

void print_closing_report(const RunOutcome& outcome, bool quiet, int signal) {
  const auto result = open_result(outcome.result);
  const std::string name = outcome.result;
  std::string report;
  if (outcome.throughput.windows > 0 && !quiet) report = describe_throughput(outcome.throughput);
  if (outcome.stopped) {
    report += fmt::format(
        "sward: stopped {} with {} done; run it again with --resume to continue {}\n",
        signal == 0 ? "before the time limit" : fmt::format("by {}", StopSignals::name_of(signal)),
        describe_done(result), name);
  } else if (outcome.was_complete && !quiet) {
    report += fmt::format("{} is already complete\n", name);
  } else if (outcome.failure.empty() && !quiet) {
    report += fmt::format("{} is complete after {}\n", name, describe_duration(process_seconds()));
  }
  std::fputs(report.c_str(), stderr);
  if (!outcome.stopped) fmt::print("{}{}", quiet ? "" : "\n", result_table(result));
}

}  // namespace

int run_command(const Arguments& arguments, const Communicator& world) {
  CommandLine line("run", "MODEL.yaml [options]",
                   "Runs every section of a model file: simulation, moments and field.");
  line.option("output,o", "FILE", "the result; by default the model's name with .h5")
      .model_overrides()
      .option("only", "SECTION", "run only simulation, moments or field")
      .option("ranks-per-realization", "K", "ranks that share one; by default chosen from its size")
      .flag("overwrite", "replace an existing result")
      .flag("resume", "continue the result if there is one, else start")
      .option("wall-time", "HH:MM:SS", "stop cleanly before this; by default SLURM's limit")
      .option("checkpoint-every", "HH:MM:SS", "save unfinished work this often; default 00:15:00")
      .option("shard", "I/N", "do the I-th of N shares of the work, I from 0")
      .flag("quiet", "no progress");
  if (!line.parse(arguments, world)) return 0;
  const RunRequest request{line.files()[0], run_options_of(line), command_text("run", arguments)};
  const RunOutcome outcome = run_study(load_study(line, world), request, world);
  const auto signal = static_cast<int>(world.max(std::int64_t{StopSignals::received()}));
  on_first_rank(world, [&] { print_closing_report(outcome, request.options.quiet, signal); });
  if (!outcome.failure.empty()) {
    throw RunError(fmt::format("{}. What was computed is kept in {}", outcome.failure,
                               outcome.result.string()));
  }
  return outcome.stopped ? kExitStopped : 0;
}

}  // namespace sward::cli
