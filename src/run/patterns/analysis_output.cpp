#include <fmt/core.h>

#include <algorithm>

#include "io/hdf5/hdf5.hpp"
#include "io/text/text_output.hpp"
#include "run/patterns/analysis.hpp"

namespace sward {
namespace {

constexpr std::uint64_t kAnalysisFormatVersion = 1;

std::vector<double> analysis_edges(const RadialBins& bins) {
  std::vector<double> edges;
  for (int k = 0; k <= bins.count; ++k) edges.push_back(bins.edge(k));
  return edges;
}

std::vector<double> along_axes(const std::vector<Point>& points, int dimension) {
  std::vector<double> flat;
  for (const auto& point : points)
    flat.insert(flat.end(), point.begin(), point.begin() + dimension);
  return flat;
}

std::string times_joined(const Point& size, int dimension) {
  std::string text;
  for (int axis = 0; axis < dimension; ++axis) {
    text += fmt::format("{}{:.6g}", axis > 0 ? " x " : "", size[axis]);
  }
  return text;
}

// Row-major values as nested lists; `inner` is the shape without its first axis.
std::string nested_json(std::span<const double> values,
                        const std::vector<std::size_t>& inner = {}) {
  std::size_t step = 1;
  for (const auto length : inner) step *= length;
  std::string text = "[";
  for (std::size_t at = 0; at < values.size(); at += step) {
    if (at > 0) text += ", ";
    text += inner.empty() ? json_number(values[at])
                          : nested_json(values.subspan(at, step), {inner.begin() + 1, inner.end()});
  }
  return text + "]";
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
  const std::size_t dimension = survey.domain.dimension, bins = survey.bins.count;
  std::string text = "{\n  \"species\": [";
  for (const auto& name : analysis.species)
    text += (text.back() == '[' ? "" : ", ") + json_text(name);
  text += "]";
  const auto add = [&](const std::string& name, const std::string& value) {
    text += ",\n  " + json_text(name) + ": " + value;
  };
  add("window_size", nested_json({survey.domain.size.data(), dimension}));
  add("periodic", survey.periodic ? "true" : "false");
  add("envelopes", std::to_string(analysis.envelopes));
  add("seed", std::to_string(analysis.seed));
  add("count", nested_json(analysis.count));
  add("density", nested_json(analysis.density));
  add("r_edges", nested_json(analysis_edges(survey.bins)));
  for (const auto& column : analysis.pairs) {
    add(column.name, nested_json(column.values, {analysis.species.size(), bins}));
  }
  add("quadrat_size", nested_json(along_axes(analysis.quadrat_size, dimension), {dimension}));
  for (const auto& column : analysis.quadrats) {
    add(column.name, nested_json(column.values, {analysis.quadrat_size.size()}));
  }
  return text + "\n}\n";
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

  const auto edges = analysis_edges(survey.bins);
  std::vector<double> middles;
  for (std::size_t k = 1; k < edges.size(); ++k) middles.push_back((edges[k - 1] + edges[k]) / 2);
  out.add_axis("species", "species", analysis.species);
  out.add_axis("neighbor", "species of the neighbour", analysis.species);
  out.add_axis("r", "distance at the middle of the bin", middles);
  out.add_axis("r_edges", "edges of the bins", edges);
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
