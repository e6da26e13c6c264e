#include <fmt/format.h>

#include <cerrno>
#include <cstdio>
#include <cstring>

#include "cli/commands.hpp"
#include "io/text/text_input.hpp"
#include "io/text/text_output.hpp"
#include "model/errors.hpp"
#include "run/machine/build_info.hpp"
#include "run/machine/memory.hpp"
#include "run/machine/stop_signals.hpp"
#include "sward/sward.hpp"

namespace sward::cli {
namespace {

struct Command {
  const char* name;
  const char* summary;
  int (*run)(const Arguments&, const Communicator&);
};

const std::vector<Command>& commands() {
  // clang-format off
  static const std::vector<Command> table{
      {"run", "run a model file: simulation, moment equations, density field", run_command},
      {"check", "validate a model file, and forecast memory, disk and ranks", check_command},
      {"show", "print a result's table, or one dataset as CSV", show_command},
      {"merge", "join shards into one result", merge_command},
      {"theory", "equilibria, closed forms and exact results for a model", theory_command},
      {"closures", "test closures, and rank them against a simulation", closures_command},
      {"analyze", "measure a mapped pattern or a snapshot", analyze_command},
      {"fit", "estimate the model of one species from a mapped pattern", fit_command},
      {"infer", "fit any model to repeated maps or counts, by simulation", infer_command},
  };
  // clang-format on
  return table;
}

std::string overview() {
  std::string text =
      "Spatial population dynamics: exact simulation and moment equations.\n\n"
      "Usage: [mpirun -n RANKS] sward COMMAND [arguments]\n\nCommands:\n";
  for (const auto& command : commands()) {
    text += fmt::format("  {:<10}{}\n", command.name, command.summary);
  }
  return text + "\n'sward COMMAND --help' describes one; 'sward --version' names this build.\n";
}

int dispatch(const Arguments& words, const Communicator& world) {
  if (words.empty()) throw InputError("no command given; 'sward --help' lists them");
  const std::string& name = words.front();
  if (name == "help" && words.size() > 1) return dispatch({words[1], "--help"}, world);
  if (name == "--help" || name == "-h" || name == "help" || name == "--version") {
    if (world.rank() == 0) fmt::print("{}", name == "--version" ? describe_build() : overview());
    return 0;
  }
  std::vector<std::string> names;
  for (const auto& command : commands()) {
    if (name == command.name) return command.run({words.begin() + 1, words.end()}, world);
    names.emplace_back(command.name);
  }
  const std::string hint = suggestion(name, names);
  throw InputError(fmt::format("unknown command {}{}", in_quotes(name),
                               hint.empty() ? "; expected " + listed(names) : hint));
}

void flush_results() {
  if (std::fflush(stdout) == 0 && std::ferror(stdout) == 0) return;
  throw RunError(fmt::format("cannot write to standard output: {}", std::strerror(errno)));
}

}  // namespace
}  // namespace sward::cli

int main(int argc, char** argv) {  // NOLINT(bugprone-exception-escape)
  using namespace sward;
  prepare_heap();
  const cli::Arguments words(argv + 1, argv + argc);
  // Before MPI starts, which on a large cluster takes long enough for a signal to arrive, and to
  // the very end: SLURM may send SIGTERM to the last ranks once the first has left with exit 75.
  const bool stops_cleanly =
      !words.empty() &&
      (words.front() == "run" || words.front() == "infer" || words.front() == "merge");
  if (stops_cleanly) StopSignals::install_handlers();
  return with_mpi([&](int) {
    if (stops_cleanly) StopSignals::install_handlers();  // MPICH's ch3 has taken SIGUSR1
    const int exit_code = cli::dispatch(words, Communicator::world());
    cli::flush_results();
    return exit_code;
  });
}
