#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "cli/pattern_options.hpp"
#include "io/files.hpp"
#include "io/model_file/limits.hpp"
#include "io/text/text_input.hpp"
#include "model/errors.hpp"
#include "parallel/failure.hpp"
#include "report/pattern_output.hpp"
#include "run/patterns/null_snapshots.hpp"
#include "statistics/pattern_summary.hpp"

namespace sward::cli {
namespace {

constexpr double kMostAnalyzedValues = 2e7;

double r_max_option(const CommandLine& line, const MappedPattern& pattern) {
  const auto& domain = pattern.domain;
  const double side =
      *std::min_element(domain.size.begin(), domain.size.begin() + domain.dimension);
  const double density =
      static_cast<double>(pattern.count()) / pattern.plots.size() / pattern.volume();
  const double holds_1000 =
      std::pow(1000 / (density * ball_volume(domain.dimension, 1)), 1.0 / domain.dimension);
  // A shift this long keeps at least half of a region within it. For a square it is side / 4.
  const double keeps_half = pattern.region ? pattern.volume() / pattern.region->perimeter() : side;
  const double r_max = line.number("r-max").value_or(std::min({side / 4, keeps_half, holds_1000}));
  if (r_max < 1e-12 * side) line.reject("r-max", "a positive distance, of at least 1e-12 sides");
  double between_edges = HUGE_VAL;
  for (int axis = 0; axis < domain.dimension; ++axis) {
    if (!domain.wraps(axis)) between_edges = std::min(between_edges, domain.size[axis]);
  }
  if (r_max > between_edges) {
    line.reject("r-max",
                fmt::format("at most {}, the window's shortest side between edges", between_edges));
  }
  if (periodic_images(domain, r_max) > model_file::kMostImages) {
    line.reject("r-max", "a distance that spans at most a million periodic images");
  }
  return r_max;
}

PatternSurvey survey_options(const CommandLine& line, const MappedPattern& pattern) {
  const int species = static_cast<int>(pattern.species.size());
  const int bins = static_cast<int>(line.integer("bins", 1, model_file::kMostBins).value_or(40));
  if (1.0 * species * species * bins > kMostAnalyzedValues) {
    throw InputError(
        fmt::format("{0} x {0} species x {1} bins are more than the limit of {2:g} "
                    "values: use fewer --bins, or choose species with --only",
                    species, bins, kMostAnalyzedValues));
  }
  const auto quadrat = line.number("quadrat");
  if (quadrat) {
    const auto along = quadrats_along(pattern.domain, *quadrat);
    if (*quadrat <= 0 || along[0] * along[1] * along[2] > kMostQuadrats) {
      line.reject("quadrat",
                  fmt::format("a positive side that makes at most {} quadrats", kMostQuadrats));
    }
  }
  return {pattern.domain, species, {r_max_option(line, pattern), bins},
          quadrat,        {},      pattern.region};
}

std::optional<NullSource> null_option(const CommandLine& line) {
  if (const auto file = line.text("null")) {
    return NullSource{*file, line.integer("null-case", 0), line.integer("null-snapshot", 0),
                      line.integer("envelopes", 1)};
  }
  for (const std::string name : {"null-case", "null-snapshot"}) {
    if (line.has(name)) throw InputError("--" + name + " needs --null RESULT.h5");
  }
  return std::nullopt;
}

// Pairs that hardly fit the region weigh much, and those that do not fit are missed.
void warn_of_thin_overlap(const PatternSurvey& survey, const Communicator& world) {
  if (!survey.overlaps) return;
  constexpr int kDirections = 180;
  const double r = survey.bins.r_max;
  std::vector<Place> shifts;
  shifts.reserve(kDirections);
  for (int k = 0; k < kDirections; ++k) {
    const double angle = std::numbers::pi * k / kDirections;
    shifts.push_back({r * std::cos(angle), r * std::sin(angle)});
  }
  std::vector<double> areas(kDirections);
  survey.overlaps->measure(shifts, areas.data());
  if (std::ranges::min(areas) >= 0.01 * survey.volume()) return;
  warn_once(world, {fmt::format("in some direction the window is too narrow for pairs {:g} apart, "
                                "so g and K are unreliable there: use a smaller --r-max",
                                r)});
}

void save_analysis(const Analysis& analysis, const MappedPattern& pattern,
                   const std::filesystem::path& file) {
  const auto extension = lower_case(file.extension().string());
  if (extension != ".h5" && extension != ".hdf5") {
    return save_text(file, extension == ".json" ? analysis_json(analysis, pattern)
                                                : analysis_csv(analysis, pattern));
  }
  Draft draft(file);
  write_analysis_hdf5(analysis, pattern, draft.path());
  draft.publish(Sync::after_first_second);
}

}  // namespace

int analyze_command(const Arguments& arguments, const Communicator& world) {
  CommandLine line(
      "analyze", "POINTS.csv --window X0,X1[,Y0,Y1[,Z0,Z1]] [options]",
      "Measures a mapped pattern, or a snapshot in RESULT.h5: density, pair density, g,\n"
      "covariance, Ripley's K and L, pairs of neighbours and quadrat counts.");
  line.option("r-max", "R", "the largest distance; default a quarter of the shortest side, or less")
      .option("bins", "N", "bins of distance; default 40")
      .option("quadrat", "SIDE", "one size of quadrat; default a series of sizes")
      .option("envelopes", "N", "also give the extremes of N random patterns, and a p-value")
      .option("null", "RESULT.h5",
              "take those patterns from its snapshots, one for each realization")
      .option("null-case", "I", "of that result: which case, from 0")
      .option("null-snapshot", "I", "of that result: which snapshot, from 0; default the last")
      .option("windows", "FILE", "with --by, a box for each replicate: its columns, x0, x1, y0, y1")
      .option("output,o", "FILE", "save as .h5, as .json, or else as CSV");
  add_pattern_options(line);
  if (!line.parse(arguments, world)) return 0;
  NullPatterns envelopes{
      std::uint64_t(line.integer("envelopes", line.has("null") ? 1 : 0, 1'000'000).value_or(0)),
      seed_option(line)};
  const auto null = null_option(line);
  const auto output = line.text("output");
  if (output) check_output_file(line, *output, world);

  const auto pattern = load_pattern(line, world);
  const auto survey = survey_options(line, pattern);
  if (null) {
    std::vector<std::string> warnings;
    envelopes = null_snapshots(*null, pattern, world, warnings);
    warn_once(world, warnings);
  }
  const auto analysis =
      analyze_pattern(pattern.plots, pattern.sizes, line.has("by"), survey, envelopes, world);
  warn_of_thin_overlap(analysis.survey, world);
  on_first_rank(world, [&] {
    if (output) save_analysis(analysis, pattern, *output);
    fmt::print("{}", line.has("json") ? analysis_json(analysis, pattern)
                                      : analysis_text(analysis, pattern));
  });
  return 0;
}

}  // namespace sward::cli
