#pragma once

#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "model/model.hpp"
#include "theory/mean_field_theory.hpp"

// What `sward theory` says about one case, apart from how it is printed. Keys are a contract.
namespace sward {

struct TheoryFact {
  std::string key;
  std::string label;
  // A number (NaN: there is none), yes or no, words, or a number for each species.
  std::variant<double, bool, std::string, Densities> value;
};

struct TheoryTable {
  std::string key;
  std::vector<std::string> columns;
  std::vector<std::vector<double>> rows{};
  // In place of the first column, a column for each species.
  bool starts_with_species = false;
};

struct TheorySection {
  std::string key;
  std::string title;
  std::string not_applicable{};  // why; empty if it applies
  std::vector<TheoryFact> facts{};
  std::vector<TheoryTable> tables{};
};

struct TheoryReport {
  std::optional<Densities> mean_field;       // where the mean field settles
  std::optional<Densities> density;          // Bolker and Pacala's equilibrium
  std::optional<Densities> mean_covariance;  // its cbar
  std::vector<TheorySection> sections;       // the same keys for every model
};

TheoryReport theory_report(const Model& model);

// Each fills one section, or throws NotApplicable.
void report_mean_field(const Model& model, TheoryReport& report, TheorySection& section);
void report_invasion(const Model& model, TheoryReport& report, TheorySection& section);
void report_infection(const Model& model, TheoryReport& report, TheorySection& section);
void report_ripples(const Model& model, TheoryReport& report, TheorySection& section);
void report_bolker_pacala(const Model& model, TheoryReport& report, TheorySection& section);
void report_closed_form(const Model& model, TheoryReport& report, TheorySection& section);

// The bins of `output.pairs`, or twenty up to `reach`.
RadialBins report_bins(const Model& model, double reach);
// Columns r_low, r_high and `name`.
TheoryTable binned_table(const std::string& name, const RadialBins& bins,
                         const std::vector<double>& values);

}  // namespace sward
