#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <numeric>

#include "io/text/text_output.hpp"
#include "report/pattern_output.hpp"

namespace sward {
namespace {

constexpr std::size_t kMostSpeciesInFull = 3;
constexpr std::size_t kMostSpeciesListed = 20;

std::string times_joined(const Point& size, int dimension) {
  return fmt::format("{:.6g}", fmt::join(size.begin(), size.begin() + dimension, " x "));
}

class AnalysisTables {
 public:
  AnalysisTables(const Analysis& analysis, const std::vector<std::string>& species)
      : analysis_(analysis),
        bins_(analysis.survey.bins),
        species_(species),
        shown_(species.size()) {
    std::iota(shown_.begin(), shown_.end(), 0);
    if (shown_.size() > kMostSpeciesInFull) {
      std::stable_sort(shown_.begin(), shown_.end(),
                       [&](auto a, auto b) { return analysis.count[a] > analysis.count[b]; });
      shown_.resize(std::min(shown_.size(), kMostSpeciesListed));
    }
    for (const auto i : shown_) name_width_ = std::max(name_width_, display_width(species[i]));
  }

  std::string text() const {
    if (species_.size() > kMostSpeciesInFull) return overview();
    auto text = "\n" + counts_heading() + "\n";
    for (const auto i : shown_) text += counts(i) + "\n";
    for (const auto i : shown_) {
      for (auto j = i; j < species_.size(); ++j) text += pair_table(i, j);
    }
    return text + quadrat_table();
  }

 private:
  std::string counts_heading() const {
    return fmt::format("{} {:>10} {:>12}{}", padded("species", name_width_), "count", "density",
                       analysis_.density_sem.empty() ? "" : "  density_sem");
  }

  std::string counts(std::size_t i) const {
    const auto& errors = analysis_.density_sem;
    return fmt::format("{} {:10} {:12.6g}{}", padded(species_[i], name_width_), analysis_.count[i],
                       analysis_.density[i],
                       errors.empty() ? "" : fmt::format(" {:>12.3g}", errors[i]));
  }

  double value(const AnalysisColumn& column, std::size_t i, std::size_t j, int bin) const {
    return column.values[(i * species_.size() + j) * bins_.count + bin];
  }

  // One line for each of the commonest species.
  std::string overview() const {
    std::vector<int> chosen{0, (bins_.count - 1) / 4, (bins_.count - 1) / 2, bins_.count - 1};
    chosen.erase(std::unique(chosen.begin(), chosen.end()), chosen.end());
    const auto& g = *std::ranges::find(analysis_.pairs, "g", &AnalysisColumn::name);
    auto text = "\n" + counts_heading();
    for (const int bin : chosen) {
      text += fmt::format(" {:>18}",
                          fmt::format("g({:.3g} to {:.3g})", bins_.edge(bin), bins_.edge(bin + 1)));
    }
    const auto& p_value = analysis_.p_value;
    if (!p_value.empty()) text += "    p_value";
    for (const auto i : shown_) {
      text += "\n" + counts(i);
      for (const int bin : chosen) text += fmt::format(" {:>18.4g}", value(g, i, i, bin));
      if (!p_value.empty()) text += fmt::format(" {:>10.3g}", p_value[i * species_.size() + i]);
    }
    if (shown_.size() < species_.size()) {
      text += fmt::format("\nand {} more species, none commoner", species_.size() - shown_.size());
    }
    return text + fmt::format(
                      "\n\nFor the full tables of up to {} species, add --only NAME for each.\n"
                      "For all {} species and every pair of them, use -o FILE or --json.\n",
                      kMostSpeciesInFull, species_.size());
  }

  std::string pair_table(std::size_t i, std::size_t j) const {
    std::vector<const AnalysisColumn*> columns;
    for (const auto& column : analysis_.pairs) {
      const auto& name = column.name;
      const bool is_bound =
          name.ends_with("_low") || name.ends_with("_high") || name.ends_with("_sem");
      if (!is_bound || name.starts_with("g_") || name.starts_with("L_")) columns.push_back(&column);
    }
    const auto width = [](const AnalysisColumn* c) {
      return std::max<std::size_t>(c->name.size(), 10);
    };
    auto text = fmt::format("\n{} around {}\n{:>10}", species_[j], species_[i], "r below");
    for (const auto* column : columns) text += fmt::format(" {:>{}}", column->name, width(column));
    for (int bin = 0; bin < bins_.count; ++bin) {
      text += fmt::format("\n{:10.5g}", bins_.edge(bin + 1));
      for (const auto* column : columns)
        text += fmt::format(" {:>{}.5g}", value(*column, i, j, bin), width(column));
    }
    if (!analysis_.p_value.empty()) {
      text += fmt::format("\np_value {:.3g}, of a global rank test on L",
                          analysis_.p_value[i * species_.size() + j]);
    }
    return text + "\n";
  }

  std::string quadrat_table() const {
    auto text = fmt::format("\n{} {:>24}", padded("species", name_width_), "quadrat");
    for (const auto& column : analysis_.quadrats) text += fmt::format(" {:>22}", column.name);
    std::size_t at = 0;
    for (const auto& name : species_) {
      for (const auto& size : analysis_.quadrat_size) {
        text += fmt::format("\n{} {:>24}", padded(name, name_width_),
                            times_joined(size, analysis_.survey.domain.dimension));
        for (const auto& column : analysis_.quadrats)
          text += fmt::format(" {:>22.4g}", column.values[at]);
        ++at;
      }
    }
    return text + "\n";
  }

  const Analysis& analysis_;
  const RadialBins& bins_;
  const std::vector<std::string>& species_;
  std::vector<std::size_t> shown_;
  std::size_t name_width_ = 7;
};

std::string edges_text(const Domain& domain) {
  if (!domain.has_walls()) return "periodic";
  std::string text = "with the translation edge correction";
  for (int axis = 0; axis < domain.dimension; ++axis) {
    if (domain.wraps(axis)) text += fmt::format(", periodic along {}", "xyz"[axis]);
  }
  return text;
}

}  // namespace

std::string origin_text(const PatternOrigin& origin) {
  auto text = origin.description + "\n";
  if (origin.table)
    text +=
        fmt::format("columns: {}\n{}\n", origin.table->columns_text(), origin.table->rows_text());
  if (!origin.replicates.empty())
    text += fmt::format("replicates pooled: {}\n", origin.replicates.size());
  return text;
}

std::string analysis_text(const Analysis& analysis, const MappedPattern& pattern) {
  const auto& survey = analysis.survey;
  auto window = times_joined(survey.domain.size, survey.domain.dimension);
  if (survey.region)
    window =
        fmt::format("a {} of area {:.6g} within {}", pattern.origin.shape, survey.volume(), window);
  if (!pattern.sizes.empty()) window = fmt::format("a box for each replicate, at least {}", window);
  auto text = fmt::format("{}window {}, {}\n", origin_text(pattern.origin), window,
                          edges_text(survey.domain));
  if (const auto& null = analysis.envelopes; null.count > 0) {
    text += fmt::format("low and high: the extremes of {} {}\n", null.count,
                        null.draw ? "patterns from " + null.description
                                  : fmt::format("random patterns, seed {}", null.seed));
  }
  return text + AnalysisTables(analysis, pattern.species).text();
}

}  // namespace sward
