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

// Row-major values as lists of this length.
Json in_rows(const Json& values, std::size_t length) {
  Json rows = Json::array();
  for (std::size_t i = 0; i < values.size(); ++i) rows[i / length].push_back(values[i]);
  return rows;
}

}  // namespace

Json origin_json(const PatternOrigin& origin) {
  Json all = Json::object();
  if (const auto& table = origin.table) {
    for (const auto& [usual, name] : table->columns) all["columns"][usual] = name;
    all["rows"] = {{"read", table->rows}, {"used", table->rows_used()}};
    for (std::size_t i = 0; i < table->left_out.size(); ++i) {
      all["rows"]["left_out"][TableUsage::kReasonKeys[i]] = table->left_out[i];
    }
  }
  if (!origin.replicates.empty()) all["replicates"] = origin.replicates;
  return all;
}

std::string analysis_json(const Analysis& analysis, const MappedPattern& pattern) {
  const auto& survey = analysis.survey;
  const int dimension = survey.domain.dimension;
  Json all{{"species", pattern.species},
           {"window_size", along_axes({survey.domain.size}, dimension)},
           {"periodic", !survey.domain.has_walls()},
           {"envelopes", analysis.envelopes.count},
           {"seed", analysis.envelopes.seed},
           {"count", std::vector<std::uint64_t>(analysis.count.begin(), analysis.count.end())},
           {"density", analysis.density},
           {"r_edges", survey.bins.edges()},
           {"window_shape", pattern.origin.shape},
           {"window_volume", pattern.volume()}};
  all.update(origin_json(pattern.origin));
  if (!pattern.sizes.empty())
    all["window_sizes"] = in_rows(along_axes(pattern.sizes, dimension), dimension);
  if (analysis.envelopes.draw) all["null"] = analysis.envelopes.description;
  if (!analysis.p_value.empty()) all["p_value"] = in_rows(analysis.p_value, pattern.species.size());
  if (!analysis.density_sem.empty()) all["density_sem"] = analysis.density_sem;
  for (const auto& column : analysis.pairs)
    all[column.name] = in_rows(in_rows(column.values, survey.bins.count), pattern.species.size());
  all["quadrat_size"] = in_rows(along_axes(analysis.quadrat_size, dimension), dimension);
  for (const auto& column : analysis.quadrats)
    all[column.name] = in_rows(column.values, analysis.quadrat_size.size());
  return json_line(all) + "\n";
}

std::string analysis_csv(const Analysis& analysis, const MappedPattern& pattern) {
  const auto& bins = analysis.survey.bins;
  std::string text = "species,neighbor,r_low,r_high";
  for (const auto& column : analysis.pairs) text += "," + column.name;
  if (!analysis.p_value.empty()) text += ",p_value";
  std::size_t at = 0;
  for (const auto& species : pattern.species) {
    for (const auto& neighbour : pattern.species) {
      const auto names = csv_text(species) + "," + csv_text(neighbour);
      for (int bin = 0; bin < bins.count; ++bin, ++at) {
        text += fmt::format("\n{},{},{}", names, bins.edge(bin), bins.edge(bin + 1));
        for (const auto& column : analysis.pairs) text += "," + csv_number(column.values[at]);
        if (!analysis.p_value.empty()) text += "," + csv_number(analysis.p_value[at / bins.count]);
      }
    }
  }
  return text + "\n";
}

void write_analysis_hdf5(const Analysis& analysis, const MappedPattern& pattern,
                         const std::filesystem::path& file) {
  const auto& survey = analysis.survey;
  const int dimension = survey.domain.dimension;
  auto out = h5::File::create(file);
  out.set_text("format", "sward-analysis");
  out.set_integer("format_version", kAnalysisFormatVersion);
  out.set_text("source", pattern.origin.description);
  out.set_numbers("window_size", along_axes({survey.domain.size}, dimension));
  out.set_text("window_shape", pattern.origin.shape);
  out.set_numbers("window_volume", std::vector{pattern.volume()});
  if (const auto& table = pattern.origin.table) {
    out.set_text("columns", table->columns_text());
    out.set_text("rows", table->rows_text());
  }
  out.set_integer("replicates", pattern.plots.size());
  out.set_integer("periodic", survey.domain.has_walls() ? 0 : 1);
  out.set_integer("envelopes", analysis.envelopes.count);
  out.set_integer("seed", analysis.envelopes.seed);
  if (analysis.envelopes.draw) out.set_text("null", analysis.envelopes.description);

  out.add_axis("species", "species", pattern.species);
  out.add_axis("neighbor", "species of the neighbour", pattern.species);
  out.add_axis("r", "distance at the middle of the bin", survey.bins.middles());
  out.add_axis("r_edges", "edges of the bins", survey.bins.edges());
  out.add_bare_axis("quadrat", "scale of the quadrats", analysis.quadrat_size.size());
  out.add_bare_axis("axis", "axis of space", dimension);
  const auto add = [&](const AnalysisColumn& column, const std::vector<std::string>& axes) {
    out.add_dataset(column.name, column.long_name, axes).write({}, std::span(column.values));
  };
  add({"count", "individuals", analysis.count}, {"species"});
  add({"density", "individuals per unit volume", analysis.density}, {"species"});
  if (!analysis.density_sem.empty()) {
    add({"density_sem", "standard error of the density", analysis.density_sem}, {"species"});
  }
  add({"quadrat_size", "sides of a quadrat", along_axes(analysis.quadrat_size, dimension)},
      {"quadrat", "axis"});
  for (const auto& column : analysis.pairs) add(column, {"species", "neighbor", "r"});
  for (const auto& column : analysis.quadrats) add(column, {"species", "quadrat"});
  if (!analysis.p_value.empty()) {
    add({"p_value", "p-value of a global rank test on L", analysis.p_value},
        {"species", "neighbor"});
  }
  out.close();
}

}  // namespace sward
