#include <fmt/format.h>

#include <algorithm>

#include "cli/pattern_options.hpp"
#include "io/text/text_input.hpp"
#include "io/text/text_output.hpp"
#include "model/errors.hpp"
#include "parallel/failure.hpp"
#include "report/pattern_output.hpp"

namespace sward::cli {
namespace {

void require_one_species(const CommandLine& line, const MappedPattern& pattern) {
  const auto& names = pattern.species;
  if (names.size() > 1) {
    throw InputError(fmt::format("{} has {} species, and the fit is for one: choose {} with --only",
                                 line.files()[0], names.size(), listed(names)));
  }
  if (pattern.count() < kFewestFitPoints) {
    throw InputError(fmt::format("{} has {} individuals of {}; a fit needs at least {}",
                                 line.files()[0], pattern.count(), in_quotes(names.at(0)),
                                 kFewestFitPoints));
  }
}

}  // namespace

int fit_command(const Arguments& arguments, const Communicator& world) {
  CommandLine line(
      "fit", "POINTS.csv --window X0,X1[,Y0,Y1[,Z0,Z1]] [options]",
      "Estimates dispersal scale, competition scale, birth / death and strength / death\n"
      "from one species at equilibrium, in a table or in a snapshot of RESULT.h5.");
  line.option("simulations", "N", "of the fitted model, for the intervals; default 39")
      .option("output,o", "FILE", "the model file to write; default POINTS-fit.yaml");
  add_pattern_options(line);
  if (!line.parse(arguments, world)) return 0;
  for (const char* shape : {"window-disc", "window-file"}) {
    if (!line.has(shape)) continue;
    throw InputError(
        fmt::format("--{}: the fit needs a rectangle. Give one inside the plot with --window, and "
                    "add --skip-bad-rows for the points outside it",
                    shape));
  }
  const std::uint64_t simulations = line.integer("simulations", 0, 100'000).value_or(39);
  if (simulations > 0 && simulations < kFewestFitSimulations) {
    line.reject("simulations",
                fmt::format("0, or at least {} for 95% intervals", kFewestFitSimulations));
  }
  const auto seed = seed_option(line);
  const auto stem = std::filesystem::path(line.files()[0]).stem().string();
  const auto output = line.text("output").value_or(stem + "-fit.yaml");
  check_output_file(line, output, world);

  const auto pattern = load_pattern(line, world);
  require_one_species(line, pattern);
  const auto fit = fit_pattern(pattern, simulations, seed, world);
  on_first_rank(world, [&] {
    save_text(output, fit_model_file(fit));
    fmt::print("{}", line.has("json") ? fit_json(fit, output) : fit_text(fit, output));
  });
  return 0;
}

}  // namespace sward::cli
