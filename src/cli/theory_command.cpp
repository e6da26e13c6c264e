#include <fmt/format.h>

#include "cli/command_line.hpp"
#include "model/errors.hpp"
#include "parallel/failure.hpp"
#include "report/theory_output.hpp"

namespace sward::cli {

int theory_command(const Arguments& arguments, const Communicator& world) {
  CommandLine line("theory", "MODEL.yaml [options]",
                   "Prints the analytic results that apply to a model, and why the others do not.");
  line.flag("json", "a list with an object for each case")
      .flag("csv", "a row of numbers for each case")
      .model_overrides();
  if (!line.parse(arguments, world)) return 0;
  if (line.has("json") && line.has("csv")) throw InputError("give --json or --csv, not both");
  const Study study = load_study(line, world);
  using enum TheoryFormat;
  const TheoryFormat format = line.has("json") ? json : line.has("csv") ? csv : text;
  on_first_rank(world, [&] { fmt::print("{}", theory_output(study, format)); });
  return 0;
}

}  // namespace sward::cli
