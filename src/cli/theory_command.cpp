#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "cli/command_line.hpp"
#include "io/text/text_output.hpp"
#include "model/errors.hpp"
#include "parallel/failure.hpp"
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
    if (std::isnan(density)) return "";
    text += fmt::format("{}{} {:.6g}", s > 0 ? ", " : "", model.species[s].name, density);
  }
  return text;
}

std::string theory_table_text(const TheoryTable& table, const Model& model) {
  std::vector<std::vector<std::string>> rows(1);
  if (table.starts_with_species) {
    for (const Species& species : model.species) rows[0].push_back(species.name);
  }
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

std::string fact_json(const TheoryFact& fact) {
  if (const auto* words = std::get_if<std::string>(&fact.value)) return json_text(*words);
  if (const auto* truth = std::get_if<bool>(&fact.value)) return *truth ? "true" : "false";
  if (const auto* number = std::get_if<double>(&fact.value)) return json_number(*number);
  return json_numbers(std::get<Densities>(fact.value));
}

// A list for each column.
std::string theory_table_json(const TheoryTable& table) {
  JsonMembers columns;
  for (std::size_t k = 0; k < table.columns.size(); ++k) {
    std::vector<std::string> cells;
    for (const auto& row : table.rows) {
      const auto last = row.end() - std::ssize(table.columns) + std::ptrdiff_t(k);
      cells.push_back(k == 0 && table.starts_with_species ? json_numbers({row.begin(), last + 1})
                                                          : json_number(*last));
    }
    columns.emplace_back(table.columns[k], json_list(cells));
  }
  return json_object(columns);
}

std::string theory_json(const TheoryReport& report, const Study& study, std::size_t index) {
  const auto or_null = [](const auto& values) { return values ? json_numbers(*values) : "null"; };
  JsonMembers members{{"case", std::to_string(index)},
                      {"parameters", json_parameters(study, index)},
                      {"species", json_species(study.cases[index])},
                      {"mean_field", or_null(report.mean_field)},
                      {"density", or_null(report.density)},
                      {"mean_covariance", or_null(report.mean_covariance)}};
  JsonMembers reasons;
  for (const TheorySection& section : report.sections) {
    JsonMembers parts;
    for (const TheoryFact& fact : section.facts) parts.emplace_back(fact.key, fact_json(fact));
    for (const TheoryTable& table : section.tables)
      parts.emplace_back(table.key, theory_table_json(table));
    members.emplace_back(section.key, parts.empty() ? "null" : json_object(parts));
    if (parts.empty()) reasons.emplace_back(section.key, json_text(section.not_applicable));
  }
  members.emplace_back("not_applicable", json_object(reasons));
  return json_object(members);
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

int theory_command(const Arguments& arguments, const Communicator& world) {
  CommandLine line("theory", "MODEL.yaml [options]",
                   "Prints the analytic results that apply to a model, and why the others do not.");
  line.flag("json", "a list with an object for each case")
      .flag("csv", "a row of numbers for each case")
      .model_overrides();
  if (!line.parse(arguments, world)) return 0;
  if (line.has("json") && line.has("csv")) throw InputError("give --json or --csv, not both");
  const Study study = load_study(line, world);
  on_first_rank(world, [&] {
    std::vector<TheoryReport> reports(study.cases.size());
    std::ranges::transform(study.cases, reports.begin(), theory_report);
    if (line.has("csv")) return fmt::print("{}", theory_csv(reports, study));
    for (std::size_t index = 0; index < reports.size(); ++index) {
      if (line.has("json")) {
        fmt::print("{}{}{}\n", index == 0 ? "[" : " ", theory_json(reports[index], study, index),
                   index + 1 < reports.size() ? "," : "]");
        continue;
      }
      if (!study.swept.empty())
        fmt::print("{}== {}\n\n", index > 0 ? "\n" : "", case_heading(study, index));
      fmt::print("{}", theory_text(reports[index], study.cases[index]));
    }
  });
  return 0;
}

}  // namespace sward::cli
