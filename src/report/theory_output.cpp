#include "report/theory_output.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "io/text/text_output.hpp"
#include "model/records.hpp"
#include "report/json.hpp"
#include "report/text_layout.hpp"
#include "theory/theory_report.hpp"

namespace sward::cli {
namespace {

constexpr std::size_t kTheoryRowsShown = 12;

// Empty where there is no such number.
std::string fact_in_words(const TheoryFact& fact, const Model& model) {
  if (const auto* words = std::get_if<std::string>(&fact.value)) return *words;
  if (const auto* truth = std::get_if<bool>(&fact.value)) return *truth ? "yes" : "no";
  if (const auto* number = std::get_if<double>(&fact.value)) {
    return std::isfinite(*number) ? fmt::format("{:.6g}", *number) : "";
  }
  std::string text;
  for (std::size_t s = 0; s < model.species.size(); ++s) {
    const double density = std::get<Densities>(fact.value)[s];
    if (std::isnan(density)) continue;
    text += fmt::format("{}{} {:.6g}", text.empty() ? "" : ", ", model.species[s].name, density);
  }
  return text;
}

std::string theory_table_text(const TheoryTable& table, const Model& model) {
  std::vector<std::vector<std::string>> rows(1);
  if (table.starts_with_species) rows[0] = species_names(model);
  rows[0].insert(rows[0].end(), table.columns.begin() + (table.starts_with_species ? 1 : 0),
                 table.columns.end());
  const std::size_t stride =
      table.starts_with_species ? 1 : (table.rows.size() + kTheoryRowsShown - 1) / kTheoryRowsShown;
  for (std::size_t k = 0; k < table.rows.size(); k += stride) {
    rows.emplace_back();
    for (const double value : table.rows[k]) rows.back().push_back(fmt::format("{:.6g}", value));
  }
  const std::string thinned = fmt::format(" (one row in {}; --json has all)", stride);
  return fmt::format("\n  {}{}\n{}", table.key, stride > 1 ? thinned : "", aligned(rows));
}

std::string theory_text(const TheoryReport& report, const Model& model) {
  std::string text;
  std::vector<std::vector<std::string>> refused;
  for (const TheorySection& section : report.sections) {
    if (!section.not_applicable.empty()) {
      refused.push_back({section.title, section.not_applicable});
      continue;
    }
    std::vector<std::vector<std::string>> rows;
    for (const TheoryFact& fact : section.facts) {
      const std::string words = fact_in_words(fact, model);
      if (!words.empty()) rows.push_back({fact.label, words});
    }
    text += section.title + "\n" + aligned(rows);
    for (const TheoryTable& table : section.tables) {
      if (!table.rows.empty()) text += theory_table_text(table, model);
    }
    text += "\n";
  }
  return text + "Does not apply\n" + aligned(refused);
}

// A list for each column.
Json theory_table_json(const TheoryTable& table) {
  Json columns;
  for (std::size_t k = 0; k < table.columns.size(); ++k) {
    Json& cells = columns[table.columns[k]] = Json::array();
    for (const auto& row : table.rows) {
      const auto last = row.end() - std::ssize(table.columns) + std::ptrdiff_t(k);
      cells.push_back(k == 0 && table.starts_with_species ? Json(Densities(row.begin(), last + 1))
                                                          : Json(*last));
    }
  }
  return columns;
}

Json theory_json(const TheoryReport& report, const Study& study, std::size_t index) {
  const auto or_null = [](const auto& values) { return values ? Json(*values) : Json(); };
  Json json{{"case", index},
            {"parameters", swept_json(study, index)},
            {"species", species_names(study.cases[index])},
            {"mean_field", or_null(report.mean_field)},
            {"density", or_null(report.density)},
            {"mean_covariance", or_null(report.mean_covariance)}};
  Json reasons = Json::object();
  for (const TheorySection& section : report.sections) {
    Json& parts = json[section.key];
    for (const TheoryFact& fact : section.facts)
      std::visit([&](const auto& value) { parts[fact.key] = value; }, fact.value);
    for (const TheoryTable& table : section.tables) parts[table.key] = theory_table_json(table);
    if (parts.is_null()) reasons[section.key] = section.not_applicable;
  }
  json["not_applicable"] = reasons;
  return json;
}

// A row for each case, and a column for each fact that any case has.
std::string theory_csv(const std::vector<TheoryReport>& reports, const Study& study) {
  std::vector<std::string> names;
  std::vector<std::map<std::string, std::string>> cells(reports.size());
  for (std::size_t index = 0; index < reports.size(); ++index) {
    const auto put = [&](const std::string& name, const std::string& cell) {
      if (std::ranges::count(names, name) == 0) names.push_back(name);
      cells[index][name] = cell;
    };
    put("case", std::to_string(index));
    for (const SweptKey& swept : study.swept) {
      put(swept.key,
          swept.numbers.empty() ? csv_text(swept.texts[index]) : csv_number(swept.numbers[index]));
    }
    const auto& species = study.cases[index].species;
    for (const TheorySection& section : reports[index].sections) {
      for (const TheoryFact& fact : section.facts) {
        const std::string name = section.key + "." + fact.key;
        if (const auto* list = std::get_if<Densities>(&fact.value)) {
          for (std::size_t s = 0; s < list->size(); ++s)
            put(name + "." + species[s].name, csv_number((*list)[s]));
        } else if (const auto* number = std::get_if<double>(&fact.value)) {
          put(name, csv_number(*number));
        } else {
          put(name, csv_text(fact_in_words(fact, study.cases[index])));
        }
      }
    }
  }
  std::string text;
  for (const auto& name : names) text += csv_text(name) + (&name == &names.back() ? "\n" : ",");
  for (auto& row : cells) {
    for (const auto& name : names) text += row[name] + (&name == &names.back() ? "\n" : ",");
  }
  return text;
}

}  // namespace

std::string theory_output(const Study& study, TheoryFormat format) {
  std::vector<TheoryReport> reports(study.cases.size());
  std::ranges::transform(study.cases, reports.begin(), theory_report);
  if (format == TheoryFormat::csv) return theory_csv(reports, study);
  std::string text;
  for (std::size_t index = 0; index < reports.size(); ++index) {
    if (format == TheoryFormat::json) {
      text += (index == 0 ? "[" : ",\n ") + json_line(theory_json(reports[index], study, index));
      continue;
    }
    if (!study.swept.empty())
      text += fmt::format("{}== {}\n\n", index > 0 ? "\n" : "", case_heading(study, index));
    text += theory_text(reports[index], study.cases[index]);
  }
  return format == TheoryFormat::json ? text + "]\n" : text;
}

}  // namespace sward::cli
