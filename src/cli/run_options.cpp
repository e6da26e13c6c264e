#include "cli/run_options.hpp"

#include "io/text/text_input.hpp"
#include "run/machine/durations.hpp"

namespace sward::cli {
namespace {

std::optional<double> duration_option(const CommandLine& line, const std::string& name) {
  if (!line.has(name)) return std::nullopt;
  const auto seconds = parse_duration(*line.text(name));
  if (!seconds || *seconds <= 0)
    line.reject(name, "a time above zero as HH:MM:SS or DAYS-HH:MM:SS");
  return seconds;
}

void read_shard_option(const CommandLine& line, RunOptions& options) {
  if (!line.has("shard")) return;
  const auto parts = split(*line.text("shard"), '/');
  options.shard = whole_text_as<std::uint64_t>(parts.front()).value_or(UINT64_MAX);
  options.shard_count = whole_text_as<std::uint64_t>(parts.back()).value_or(0);
  if (parts.size() != 2 || options.shard >= options.shard_count ||
      options.shard_count > INT32_MAX) {
    line.reject("shard", "I/N with I from 0 to N - 1, such as 0/4");
  }
}

}  // namespace

void add_run_options(CommandLine& line) {
  line.option("output,o", "FILE", "the result; by default the model's name with .h5")
      .model_overrides()
      .option("only", "SECTION", "run only simulation, moments or field")
      .option("ranks-per-realization", "K", "ranks that share one; by default chosen from its size")
      .flag("overwrite", "replace an existing result")
      .flag("resume", "continue the result if there is one, else start")
      .option("wall-time", "HH:MM:SS", "stop cleanly before this; by default SLURM's limit")
      .option("checkpoint-every", "HH:MM:SS", "save unfinished work this often; default 00:15:00")
      .option("stop-file", "FILE", "stop cleanly once this file exists")
      .option("shard", "I/N", "do the I-th of N shares of the work, I from 0")
      .flag("quiet", "no progress");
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

}  // namespace sward::cli
