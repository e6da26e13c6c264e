#include <fmt/core.h>

#include <algorithm>

#include "cli/pattern_options.hpp"
#include "io/text/text_input.hpp"
#include "io/text/text_output.hpp"
#include "model/errors.hpp"
#include "parallel/failure.hpp"
#include "report/pattern_output.hpp"

namespace sward::cli {
namespace {

void keep_one_species(const CommandLine& line, MappedPattern& pattern) {
  const auto& names = pattern.species;
  if (!line.has("only") && names.size() > 1) {
    throw InputError(fmt::format("{} has {} species, and the fit is for one: choose {} with --only",
                                 line.files()[0], names.size(), listed(names)));
  }
  const auto name = line.text("only").value_or(names.at(0));
  const std::size_t wanted = std::find(names.begin(), names.end(), name) - names.begin();
  if (wanted == names.size()) line.reject("only", listed(names));
  PointPattern kept;
  for (std::size_t i = 0; i < pattern.points.species.size(); ++i) {
    if (pattern.points.species[i] != wanted) continue;
    for (int axis = 0; axis < pattern.domain.dimension; ++axis) {
      kept.position[axis].push_back(pattern.points.position[axis][i]);
    }
    ++kept.owned;
  }
  if (kept.owned < kFewestFitPoints) {
    throw InputError(fmt::format("{} has {} individuals of {}; a fit needs at least {}",
                                 line.files()[0], kept.owned, in_quotes(name), kFewestFitPoints));
  }
  kept.species.resize(kept.owned);
  pattern.points = std::move(kept);
  pattern.species = {name};
}

}  // namespace

int fit_command(const Arguments& arguments, const Communicator& world) {
  CommandLine line(
      "fit", "POINTS.csv --window X0,X1[,Y0,Y1[,Z0,Z1]] [options]",
      "Estimates dispersal scale, competition scale, birth / death and strength / death\n"
      "from one species at equilibrium, in a table or in a snapshot of RESULT.h5.");
  line.option("only", "NAME", "the species to fit, if there are several")
      .option("simulations", "N", "of the fitted model, for the intervals; default 39")
      .option("output,o", "FILE", "the model file to write; default POINTS-fit.yaml");
  add_pattern_options(line);
  if (!line.parse(arguments, world)) return 0;
  const std::uint64_t simulations = line.integer("simulations", 0, 100'000).value_or(39);
  if (simulations > 0 && simulations < kFewestFitSimulations) {
    line.reject("simulations",
                fmt::format("0, or at least {} for 95% intervals", kFewestFitSimulations));
  }
  const auto seed = seed_option(line);
  const auto stem = std::filesystem::path(line.files()[0]).stem().string();
  const auto output = line.text("output").value_or(stem + "-fit.yaml");
  check_output_file(line, output, world);

  auto pattern = load_pattern(line, world);
  keep_one_species(line, pattern);
  const auto fit = fit_pattern(pattern, simulations, seed, world);
  on_first_rank(world, [&] {
    save_text(output, fit.model);
    fmt::print("{}", line.has("json") ? fit_json(fit, output) : fit_text(fit, output));
  });
  return 0;
}

}  // namespace sward::cli
