#include "report/ensemble_tables.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "io/result/pool.hpp"
#include "io/result/result_layout.hpp"
#include "report/case_table.hpp"
#include "run/machine/progress.hpp"

namespace sward {
namespace {

// With fewer, chance alone often gives a perfect correlation.
constexpr std::size_t kFewestCasesToCorrelate = 5;

// Equal values share the mean of their ranks. The mean of all is 0.
std::vector<double> centred_ranks(const std::vector<double>& values) {
  std::vector<double> sorted = values, ranks;
  std::ranges::sort(sorted);
  for (const double value : values) {
    const auto equal = std::ranges::equal_range(sorted, value);
    ranks.push_back(double((equal.begin() - sorted.begin()) - (sorted.end() - equal.end())));
  }
  return ranks;
}

// Spearman's, over the cases that have a value. NaN if either is constant.
double rank_correlation(const std::vector<double>& key, const std::vector<double>& response) {
  std::vector<double> x, y;
  for (std::size_t k = 0; k < key.size(); ++k) {
    if (std::isnan(response[k])) continue;
    x.push_back(key[k]);
    y.push_back(response[k]);
  }
  x = centred_ranks(x);
  y = centred_ranks(y);
  const auto product = [](const auto& a, const auto& b) {
    return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
  };
  return product(x, y) / std::sqrt(product(x, x) * product(y, y));
}

// Of the outcomes, or without any of the last densities.
std::string correlation_table(const h5::Group& simulation, const std::vector<CaseSummary>& cases) {
  const bool of_outcomes = simulation.has("outcomes");
  std::vector<TableRow> rows{simulation.dataset(of_outcomes ? "outcome" : "species").read_texts()};
  std::vector<std::vector<double>> responses(rows[0].size());
  for (const CaseSummary& one : cases) {
    for (std::size_t k = 0; k < responses.size(); ++k)
      responses[k].push_back((of_outcomes ? one.outcomes : one.final_density).mean[k]);
  }
  rows[0].insert(rows[0].begin(), "key");
  for (const auto& name : swept_datasets(simulation)) {
    const auto swept = simulation.dataset(name);
    if (swept.type() == h5::Type::text) continue;
    const auto key = swept.read();
    TableRow& row = rows.emplace_back(1, swept.text("long_name"));
    for (const auto& response : responses) {
      const double correlation = rank_correlation(key, response);
      row.push_back(std::isnan(correlation) ? "-" : fmt::format("{:+.2f}", correlation));
    }
  }
  if (rows.size() == 1) return "";
  return titled_table(
      fmt::format("Rank correlation of the {} with each key, over {} (chance alone gives up to "
                  "about {:.2f})",
                  of_outcomes ? "outcomes" : "last densities", counted(cases.size(), "case"),
                  2 / std::sqrt(double(cases.size() - 1))),
      rows);
}

std::string outcome_text(const CaseSummary& summary, std::size_t outcome) {
  const Estimate& estimate = summary.outcomes;
  const double count = estimate.count[outcome];
  return estimate_text(estimate.mean[outcome], estimate.sem[outcome]) +
         (count > 0 && count < double(summary.realizations) ? fmt::format(" (of {})", count) : "");
}

TableRow spread_headings(TableRow labels) {
  labels.insert(labels.end(), {"count", "mean"});
  for (const double share : Spread::kShares) labels.push_back(fmt::format("{:g}%", 100 * share));
  return labels;
}

TableRow spread_row(TableRow labels, const Spread& spread) {
  labels.insert(labels.end(), {std::to_string(spread.count), number_text(spread.mean)});
  for (const double quantile : spread.quantiles) labels.push_back(number_text(quantile));
  return labels;
}

std::string pooled_densities(const h5::File& result) {
  std::vector<TableRow> rows{spread_headings({"method", "species"})};
  std::string title;
  for (const std::string name : {"simulation", "moments", "field"}) {
    if (!result.has(name)) continue;
    const auto section = result.group(name);
    const auto times = section.dataset("time").read();
    const auto species = section.dataset("species").read_texts();
    const auto methods =
        name == "moments" ? section.dataset("closure").read_texts() : TableRow{name};
    const Pool pool(result, name + "/density");
    title = fmt::format("Density at time {}, pooled over {}", times.back(),
                        counted(section.dataset("case").shape()[0], "case"));
    for (std::uint64_t method = 0; method < methods.size(); ++method) {
      const auto last =
          name == "moments" ? h5::Shape{method, times.size() - 1} : h5::Shape{times.size() - 1};
      const auto spreads = pool.read(h5::Selection::at(last));
      for (std::size_t k = 0; k < species.size(); ++k)
        rows.push_back(spread_row({methods[method], species[k]}, spreads[k]));
    }
  }
  return titled_table(title, rows);
}

}  // namespace

std::string outcome_tables(const h5::Group& simulation, const std::vector<CaseSummary>& cases) {
  std::vector<TableColumn> columns;
  const auto add = [&](const std::string& heading,
                       const std::function<std::string(const CaseSummary&)>& text) {
    columns.push_back(
        {heading, [&cases, text](std::uint64_t index) { return TableRow{text(cases[index])}; }});
  };
  add("runs", [](const CaseSummary& one) { return std::to_string(one.realizations); });
  const auto names =
      simulation.has("outcomes") ? simulation.dataset("outcome").read_texts() : TableRow{};
  for (std::size_t k = 0; k < names.size(); ++k)
    add(names[k], [k](const CaseSummary& one) { return outcome_text(one, k); });
  if (simulation.has("stop_time")) {
    add("stopped", [](const CaseSummary& one) {
      return one.realizations == 0 ? "-" : fmt::format("{:.3g}%", 100 * one.stopped);
    });
    add("median stop time", [](const CaseSummary& one) {
      return std::isinf(one.median_stop_time) ? "not reached" : number_text(one.median_stop_time);
    });
  }
  const bool correlates =
      simulation.has_attribute("design_keys") && cases.size() >= kFewestCasesToCorrelate;
  return (columns.size() > 1 ? case_table(simulation, "Outcomes", columns) : "") +
         (correlates ? correlation_table(simulation, cases) : "");
}

std::string pooled_tables(const h5::File& result) {
  std::vector<TableRow> rows{spread_headings({"outcome"})};
  if (result.has("simulation/outcomes")) {
    const auto names = result.dataset("simulation/outcome").read_texts();
    const auto spreads = Pool(result, "simulation/outcomes").read({});
    for (std::size_t k = 0; k < names.size(); ++k)
      rows.push_back(spread_row({names[k]}, spreads[k]));
  }
  if (result.has("simulation/stop_time"))
    rows.push_back(spread_row({"stop time, of those that stopped"},
                              Pool(result, "simulation/stop_time").read({})[0]));
  return pooled_densities(result) + (rows.size() > 1 ? titled_table("Outcomes, pooled", rows) : "");
}

}  // namespace sward
