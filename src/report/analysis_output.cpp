#include <fmt/format.h>

#include <algorithm>

#include "io/hdf5/hdf5.hpp"
#include "io/text/text_output.hpp"
#include "report/json.hpp"
#include "report/pattern_output.hpp"

namespace sward {
namespace {

constexpr std::uint64_t kAnalysisFormatVersion = 1;

std::vector<double> along_axes(const std::vector<Point>& points, int dimension) {
  std::vector<double> flat;
  for (const auto& point : points)
    flat.insert(flat.end(), point.begin(), point.begin() + dimension);
  return flat;
}

std::string times_joined(const Point& size, int dimension) {
  return fmt::format("{:.6g}", fmt::join(size.begin(), size.begin() + dimension, " x "));
}

// Row-major values as lists of this length.
Json in_rows(const Json& values, std::size_t length) {
  Json rows = Json::array();
  for (std::size_t i = 0; i < values.size(); ++i) rows[i / length].push_back(values[i]);
  return rows;
}

std::string pair_table(const Analysis& analysis, std::size_t i, std::size_t j) {
  const auto& bins = analysis.survey.bins;
  std::vector<const AnalysisColumn*> shown;
  for (const auto& column : analysis.pairs) {
    const bool is_bound = column.name.ends_with("_low") || column.name.ends_with("_high");
    if (!is_bound || column.name.starts_with("g_") || column.name.starts_with("L_")) {
      shown.push_back(&column);
    }
  }
  const auto width = [](const AnalysisColumn* c) {
    return std::max<std::size_t>(c->name.size(), 10);
  };
  auto text =
      fmt::format("\n{} around {}\n{:>10}", analysis.species[j], analysis.species[i], "r below");
  for (const auto* column : shown) text += fmt::format(" {:>{}}", column->name, width(column));
  for (int bin = 0; bin < bins.count; ++bin) {
    text += fmt::format("\n{:10.5g}", bins.edge(bin + 1));
    const auto at = (i * analysis.species.size() + j) * bins.count + bin;
    for (const auto* column : shown)
      text += fmt::format(" {:{}.5g}", column->values[at], width(column));
  }
  return text + "\n";
}

std::string quadrat_table(const Analysis& analysis, std::size_t name_width) {
  auto text = fmt::format("\n{} {:>24}", padded("species", name_width), "quadrat");
  for (const auto& column : analysis.quadrats) text += fmt::format(" {:>22}", column.name);
  std::size_t at = 0;
  for (const auto& name : analysis.species) {
    for (const auto& size : analysis.quadrat_size) {
      text += fmt::format("\n{} {:>24}", padded(name, name_width),
                          times_joined(size, analysis.survey.domain.dimension));
      for (const auto& column : analysis.quadrats)
        text += fmt::format(" {:22.4g}", column.values[at]);
      ++at;
    }
  }
  return text + "\n";
}

}  // namespace

std::string analysis_text(const Analysis& analysis) {
  const auto& survey = analysis.survey;
  auto text = fmt::format("{}\nwindow {}, {}\n", analysis.description,
                          times_joined(survey.domain.size, survey.domain.dimension),
                          survey.periodic ? "periodic" : "with the translation edge correction");
  if (analysis.envelopes > 0) {
    text += fmt::format("low and high: the extremes of {} random patterns, seed {}\n",
                        analysis.envelopes, analysis.seed);
  }
  std::size_t width = 7;
  for (const auto& name : analysis.species) width = std::max(width, display_width(name));
  text += fmt::format("\n{} {:>10} {:>12}\n", padded("species", width), "count", "density");
  const auto count = analysis.species.size();
  for (std::size_t i = 0; i < count; ++i) {
    text += fmt::format("{} {:10} {:12.6g}\n", padded(analysis.species[i], width),
                        analysis.count[i], analysis.density[i]);
  }
  const bool few = count <= 3;
  for (std::size_t i = 0; i < count; ++i) {
    for (std::size_t j = i; j < (few ? count : i + 1); ++j) text += pair_table(analysis, i, j);
  }
  if (!few) text += "\nFor the statistics between species, use --json or -o.\n";
  return text + quadrat_table(analysis, width);
}

std::string analysis_json(const Analysis& analysis) {
  const auto& survey = analysis.survey;
  const int dimension = survey.domain.dimension;
  Json all{{"species", analysis.species},
           {"window_size", along_axes({survey.domain.size}, dimension)},
           {"periodic", survey.periodic},
           {"envelopes", analysis.envelopes},
           {"seed", analysis.seed},
           {"count", std::vector<std::uint64_t>(analysis.count.begin(), analysis.count.end())},
           {"density", analysis.density},
           {"r_edges", survey.bins.edges()}};
  for (const auto& column : analysis.pairs)
    all[column.name] = in_rows(in_rows(column.values, survey.bins.count), analysis.species.size());
  all["quadrat_size"] = in_rows(along_axes(analysis.quadrat_size, dimension), dimension);
  for (const auto& column : analysis.quadrats)
    all[column.name] = in_rows(column.values, analysis.quadrat_size.size());
  return json_line(all) + "\n";
}

std::string analysis_csv(const Analysis& analysis) {
  const auto& bins = analysis.survey.bins;
  std::string text = "species,neighbor,r_low,r_high";
  for (const auto& column : analysis.pairs) text += "," + column.name;
  std::size_t at = 0;
  for (const auto& species : analysis.species) {
    for (const auto& neighbour : analysis.species) {
      const auto names = csv_text(species) + "," + csv_text(neighbour);
      for (int bin = 0; bin < bins.count; ++bin, ++at) {
        text += fmt::format("\n{},{},{}", names, bins.edge(bin), bins.edge(bin + 1));
        for (const auto& column : analysis.pairs) text += "," + csv_number(column.values[at]);
      }
    }
  }
  return text + "\n";
}

void write_analysis_hdf5(const Analysis& analysis, const std::filesystem::path& file) {
  const auto& survey = analysis.survey;
  const int dimension = survey.domain.dimension;
  auto out = h5::File::create(file);
  out.set_text("format", "sward-analysis");
  out.set_integer("format_version", kAnalysisFormatVersion);
  out.set_text("source", analysis.description);
  out.set_numbers("window_size", along_axes({survey.domain.size}, dimension));
  out.set_integer("periodic", survey.periodic ? 1 : 0);
  out.set_integer("envelopes", analysis.envelopes);
  out.set_integer("seed", analysis.seed);

  out.add_axis("species", "species", analysis.species);
  out.add_axis("neighbor", "species of the neighbour", analysis.species);
  out.add_axis("r", "distance at the middle of the bin", survey.bins.middles());
  out.add_axis("r_edges", "edges of the bins", survey.bins.edges());
  out.add_bare_axis("quadrat", "scale of the quadrats", analysis.quadrat_size.size());
  out.add_bare_axis("axis", "axis of space", dimension);
  const auto add = [&](const AnalysisColumn& column, const std::vector<std::string>& axes) {
    out.add_dataset(column.name, column.long_name, axes).write({}, std::span(column.values));
  };
  add({"count", "individuals", analysis.count}, {"species"});
  add({"density", "individuals per unit volume", analysis.density}, {"species"});
  add({"quadrat_size", "sides of a quadrat", along_axes(analysis.quadrat_size, dimension)},
      {"quadrat", "axis"});
  for (const auto& column : analysis.pairs) add(column, {"species", "neighbor", "r"});
  for (const auto& column : analysis.quadrats) add(column, {"species", "quadrat"});
  out.close();
}

}  // namespace sward
