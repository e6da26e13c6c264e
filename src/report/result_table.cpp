#include "report/result_table.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <functional>

#include "io/result/result_layout.hpp"
#include "io/text/text_output.hpp"
#include "report/text_layout.hpp"
#include "run/results/derived.hpp"
#include "run/results/result_state.hpp"
#include "run/results/summary.hpp"

namespace sward {
namespace {

using TableRow = std::vector<std::string>;

// A cell for each species of a case.
struct Column {
  std::string heading;
  std::function<TableRow(std::uint64_t case_index)> cells;
};

// The same for a method, whose densities are first multiplied by `scale`.
struct Method {
  std::string name;
  std::function<TableRow(std::uint64_t case_index, double scale)> cells;
};

std::string printable(std::string name) {
  std::ranges::replace_if(
      name, [](unsigned char byte) { return byte < ' ' || byte == 127; }, '?');
  return name;
}

std::string density_text(double value) {
  if (std::isnan(value)) return "-";
  return value >= 1e5 && value < 1e12 ? fmt::format("{:.0f}", value) : fmt::format("{:.5g}", value);
}

// With as many decimals as give the error two digits.
std::string estimate_text(double mean, double sem) {
  if (std::isnan(sem)) return density_text(mean);
  if (sem == 0) return density_text(mean) + " +- 0";
  if (sem < 1e-6) return fmt::format("{:.5g} +- {:.2g}", mean, sem);
  const int decimals = std::max(0, 1 - static_cast<int>(std::floor(std::log10(sem))));
  return fmt::format("{:.{}f} +- {:.{}f}", mean, decimals, sem, decimals);
}

class DensityTables {
 public:
  explicit DensityTables(const h5::File& result)
      : result_(result),
        any_(result.group(name_of(ResultIdentity::of(result).sections.at(0)))),
        times_(any_.dataset("time").read()),
        species_(any_.dataset("species").read_texts()),
        cases_(any_.dataset("case").shape()[0]) {
    if (result.has("moments")) closures_ = result.dataset("moments/closure").read_texts();
    const Study study = parse_study(result.text("input"), "input", {}, Tables::skip);
    for (const Model& model : study.cases) {
      volumes_.push_back(model.domain.volume());
      if (study.cases[0].time.average_from) from_.push_back(model.time.average_from.value_or(0));
    }
    for (std::uint64_t index = 0; result.has("simulation") && index < cases_; ++index) {
      summaries_.push_back(summarize_densities(result, index));
    }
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
    if (result_.has("moments/gap_to_simulation")) {
      all += table("Gap to the simulation, over all times and of the worst species", gaps(), false);
    }
    return all.substr(1);
  }

 private:
  TableRow simulated(std::uint64_t index, bool averaged, double scale) const {
    const auto& estimate = summaries_[index].estimates.at(averaged ? "average_density" : "density");
    TableRow cells;
    for (auto cell = estimate.mean.size() - species_.size(); cell < estimate.mean.size(); ++cell) {
      cells.push_back(estimate_text(scale * estimate.mean[cell], scale * estimate.sem[cell]));
    }
    return cells;
  }

  TableRow solved(const std::string& section, const h5::Shape& job, bool averaged,
                  double scale) const {
    const auto at = [&](const char* name) {
      return result_.dataset(section + name).read(h5::Selection::at(job));
    };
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
                           : density_text(scale * sum / static_cast<double>(times_.size() - first));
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
    const auto at = [&](const char* name) {
      return result_.dataset(name).read(h5::Selection::at(job));
    };
    const bool done = at("moments/done")[0] == 1;
    const char* remark = at("moments/steady_stable")[0] == 0 ? " (unstable)" : "";
    TableRow cells;
    for (const double value : at("moments/steady_density")) {
      cells.push_back(!done               ? "-"
                      : std::isnan(value) ? "none"
                                          : density_text(scale * value) + remark);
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
        const double gap = result_.dataset("moments/gap_to_simulation")
                               .read(h5::Selection::at({index, closure}))[0];
        return TableRow{std::isnan(gap) ? "-" : fmt::format("{:.1f}%", 100 * gap)};
      };
      columns.push_back({closures_[closure], cells});
    }
    return columns;
  }

  std::vector<Column> labels(bool by_species) const {
    std::vector<Column> columns;
    for (const auto& name : swept_datasets(any_)) {
      const auto swept = any_.dataset(name);
      TableRow values;
      if (swept.type() == h5::Type::text) {
        values = swept.read_texts();
      } else {
        for (const double value : swept.read()) values.push_back(csv_number(value));
      }
      columns.push_back({swept.text("long_name"), [values, by_species, this](std::uint64_t index) {
                           return TableRow(by_species ? species_.size() : 1, values[index]);
                         }});
    }
    if (by_species) columns.push_back({"species", [this](std::uint64_t) { return species_; }});
    return columns;
  }

  std::string table(const std::string& title, const std::vector<Column>& methods,
                    bool by_species = true) const {
    auto columns = labels(by_species);
    columns.insert(columns.end(), methods.begin(), methods.end());
    std::vector<TableRow> rows(1 + cases_ * (by_species ? species_.size() : 1));
    for (const Column& column : columns) {
      auto row = rows.begin();
      row++->push_back(printable(column.heading));
      for (std::uint64_t index = 0; index < cases_; ++index) {
        for (const auto& cell : column.cells(index)) row++->push_back(printable(cell));
      }
    }
    return "\n" + title + "\n" + cli::aligned(rows, 0);
  }

  const h5::File& result_;
  h5::Group any_;  // all sections have the same cases, times and species
  std::vector<double> times_;
  std::vector<std::string> species_;
  std::uint64_t cases_;
  std::vector<std::string> closures_;
  std::vector<double> from_;
  std::vector<double> volumes_;
  std::vector<CaseSummary> summaries_;
};

}  // namespace

std::string result_table(const h5::File& result) {
  const std::string title =
      result.has_attribute("title") ? printable(result.text("title")) + "\n\n" : "";
  return title + DensityTables(result).text();
}

}  // namespace sward
