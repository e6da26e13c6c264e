#include "report/result_table.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <functional>

#include "io/result/result_layout.hpp"

#include "report/case_table.hpp"
#include "report/ensemble_tables.hpp"
#include "run/results/closure_gaps.hpp"
#include "run/results/derived.hpp"
#include "run/results/result_state.hpp"
#include "run/results/summary.hpp"

namespace sward {
namespace {

using Column = TableColumn;  // with a cell for each species

// The same for a method, whose densities are first multiplied by `scale`.
struct Method {
  std::string name;
  std::function<TableRow(std::uint64_t case_index, double scale)> cells;
};

class DensityTables {
 public:
  explicit DensityTables(const h5::File& result)
      : result_(result),
        any_(result.group(name_of(ResultIdentity::of(result).sections.at(0)))),
        times_(any_.dataset("time").read()),
        species_(any_.dataset("species").read_texts()) {
    if (result.has("moments")) closures_ = result.dataset("moments/closure").read_texts();
    if (any_.has("volume")) {
      volumes_ = any_.dataset("volume").read();
      const auto home = result.has("summary") ? result.group("summary") : any_;
      if (home.has("average_from")) from_ = home.dataset("average_from").read();
    } else {
      // Earlier versions stored less.
      const Study study = parse_study(result.text("input"), "input", {}, Tables::skip);
      for (const Model& model : study.cases) {
        volumes_.push_back(model.domain.volume());
        if (study.cases[0].time.average_from) from_.push_back(model.time.average_from.value_or(0));
      }
    }
    if (result.has("simulation")) summaries_ = summarize_cases(result);
  }

  std::string text() const {
    std::string all = table(fmt::format("Density at time {}", times_.back()), in_time(false));
    if (!from_.empty()) {
      const bool same = std::ranges::count(from_, from_[0]) == std::ssize(from_);
      const auto start = same ? fmt::format("time {}", from_[0]) : "average_from";
      all += table(fmt::format("Density averaged from {} on", start), in_time(true));
    }
    const auto steady = closures_.empty() ? std::vector<double>{}
                                          : result_.dataset("moments/steady_density").read();
    if (std::ranges::any_of(steady, [](double value) { return !std::isnan(value); })) {
      all += table("Density at equilibrium", at_equilibrium());
    }
    if (result_.has(kGapDataset)) {
      all += table("Gap to the simulation, over all times and of the worst species", gaps(), false);
    }
    if (!summaries_.empty()) all += outcome_tables(any_, summaries_);
    return all.substr(1);
  }

 private:
  TableRow simulated(std::uint64_t index, bool averaged, double scale) const {
    const auto& estimate =
        averaged ? summaries_[index].average_density : summaries_[index].final_density;
    if (summaries_[index].stopped > 0 && std::isnan(estimate.mean[0]))
      return TableRow(species_.size(), "some stopped");
    TableRow cells;
    for (std::size_t cell = 0; cell < species_.size(); ++cell) {
      cells.push_back(estimate_text(scale * estimate.mean[cell], scale * estimate.sem[cell]));
    }
    return cells;
  }

  TableRow solved(const std::string& section, const h5::Shape& job, bool averaged,
                  double scale) const {
    const auto at = [&](const char* name) { return rows_.at(section + name, job); };
    TableRow cells(species_.size(), "-");
    if (at("/done")[0] != 1) return cells;
    const auto density = at("/density");
    const double breakdown = at("/breakdown_time")[0];
    const std::size_t first = averaged ? first_averaged(times_, from_[job[0]]) : times_.size() - 1;
    for (std::size_t species = 0; species < cells.size(); ++species) {
      double sum = 0;
      for (auto time = first; time < times_.size(); ++time) {
        sum += density[time * cells.size() + species];
      }
      cells[species] = std::isnan(sum) && !std::isnan(breakdown)
                           ? fmt::format("fails at t = {:.3g}", breakdown)
                           : number_text(scale * sum / static_cast<double>(times_.size() - first));
    }
    return cells;
  }

  // The densities of each method, and then the counts of one, unless they are the same numbers.
  std::vector<Column> columns_of(const std::vector<Method>& methods, const Method& counted) const {
    std::vector<Column> columns;
    columns.reserve(methods.size() + 1);
    for (const Method& method : methods) {
      columns.push_back({method.name, [method](auto index) { return method.cells(index, 1); }});
    }
    if (std::ranges::count(volumes_, 1.0) < std::ssize(volumes_)) {
      columns.push_back(
          {fmt::format("individuals ({})", counted.name),
           [counted, this](auto index) { return counted.cells(index, volumes_[index]); }});
    }
    return columns;
  }

  std::vector<Column> in_time(bool averaged) const {
    std::vector<Method> methods;
    if (!summaries_.empty()) {
      methods.push_back({"simulation", [=, this](std::uint64_t index, double scale) {
                           return simulated(index, averaged, scale);
                         }});
    }
    for (std::uint64_t closure = 0; closure < closures_.size(); ++closure) {
      methods.push_back({closures_[closure], [=, this](std::uint64_t index, double scale) {
                           return solved("moments", {index, closure}, averaged, scale);
                         }});
    }
    if (result_.has("field")) {
      methods.push_back({"field", [=, this](std::uint64_t index, double scale) {
                           return solved("field", {index}, averaged, scale);
                         }});
    }
    if (summaries_.empty()) return columns_of(methods, methods.back());
    auto columns = columns_of(methods, methods.front());
    const auto runs = [this](std::uint64_t index) {
      return TableRow(species_.size(), std::to_string(summaries_[index].realizations));
    };
    columns.insert(columns.begin(), {"runs", runs});
    return columns;
  }

  TableRow steady(const h5::Shape& job, double scale) const {
    const auto at = [&](const char* name) { return rows_.at(name, job); };
    const bool done = at("moments/done")[0] == 1;
    const char* remark = at("moments/steady_stable")[0] == 0 ? " (unstable)" : "";
    TableRow cells;
    for (const double value : at("moments/steady_density")) {
      cells.push_back(!done               ? "-"
                      : std::isnan(value) ? "none"
                                          : number_text(scale * value) + remark);
      if (!done || value != 0 || scale != 1 || !result_.has("moments/invasion_rate")) continue;
      const double rate = at("moments/invasion_rate")[cells.size() - 1];
      if (!std::isnan(rate)) cells.back() = fmt::format("0 (invasion rate {:.4g})", rate);
    }
    return cells;
  }

  std::vector<Column> at_equilibrium() const {
    std::vector<Method> methods;
    for (std::uint64_t closure = 0; closure < closures_.size(); ++closure) {
      methods.push_back({closures_[closure], [=, this](std::uint64_t index, double scale) {
                           return steady({index, closure}, scale);
                         }});
    }
    return columns_of(methods, methods.back());
  }

  std::vector<Column> gaps() const {
    std::vector<Column> columns;
    for (std::uint64_t closure = 0; closure < closures_.size(); ++closure) {
      const auto cells = [=, this](std::uint64_t index) {
        return TableRow{describe_gap(rows_, index, closure)};
      };
      columns.push_back({closures_[closure], cells});
    }
    return columns;
  }

  std::string table(const std::string& title, std::vector<Column> columns,
                    bool by_species = true) const {
    if (by_species)
      columns.insert(columns.begin(), {"species", [this](std::uint64_t) { return species_; }});
    return case_table(any_, title, columns);
  }

  const h5::File& result_;
  mutable CaseRows rows_{result_};
  h5::Group any_;  // all sections have the same cases, times and species
  std::vector<double> times_;
  std::vector<std::string> species_;

  std::vector<std::string> closures_;
  std::vector<double> from_;
  std::vector<double> volumes_;
  std::vector<CaseSummary> summaries_;
};

}  // namespace

std::string result_table(const h5::File& result, bool pooled) {
  // A swept title is a column.
  const bool has_title = result.has_attribute("title") &&
                         !result.has(name_of(ResultIdentity::of(result).sections.at(0)) + "/title");
  const std::string title = has_title ? printable(result.text("title")) + "\n\n" : "";
  return title + (pooled ? pooled_tables(result).substr(1) : DensityTables(result).text());
}

}  // namespace sward
