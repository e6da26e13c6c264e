#include <fmt/format.h>

#include <algorithm>

#include "io/model_file/limits.hpp"
#include "io/model_file/sections.hpp"
#include "io/text/text_input.hpp"

// Parameters, traits, and what is recorded of them.
namespace sward::model_file {
namespace {

constexpr Scope kTraitAtBirth{
    .site = true, .traits = true, .displacement = true, .cause = true, .random = true};

Trait read_trait(const CaseReading& reading, const Entry& entry) {
  reading.names.check(entry, entry.key(), "a trait");
  static const std::vector<std::string> taken{"id",      "founder",    "position",
                                              "species", "individual", "axis"};
  if (std::ranges::count(taken, entry.key()) > 0) {
    entry.complain("snapshots already use this name: choose another");
  }
  entry.section({"range", "initial", "at_birth"});
  Trait trait{entry.key(), read_value_range(entry["range"]),
              entry["initial"].or_else("0").formula(kInitialTrait, kAnyNumber)};
  if (entry["at_birth"].given())
    trait.at_birth = entry["at_birth"].formula(kTraitAtBirth, kAnyNumber);
  return trait;
}

// The trait that the entry's key names; -1 after a mistake.
int trait_of_key(const CaseReading& reading, const Entry& entry) {
  std::vector<std::string> names;
  names.reserve(reading.model.traits.size());
  for (const Trait& trait : reading.model.traits) names.push_back(trait.name);
  const auto found = std::ranges::find(names, entry.key());
  if (found != names.end()) return static_cast<int>(found - names.begin());
  if (reading.root["traits"].faulty()) return -1;
  entry.complain(names.empty() ? "this is no trait: declare it under `traits`"
                               : fmt::format("unknown trait, expected {}{}", listed(names),
                                             suggestion(entry.key(), names)));
  return -1;
}

}  // namespace

std::optional<Interval> read_value_range(const Entry& entry) {
  if (!entry.given() && !entry.faulty()) return std::nullopt;
  const auto ends = entry.items(2, 2, "the least and the greatest value, such as [0, 1]");
  if (ends.empty()) return Interval{0, 1};
  const Interval range{ends[0].number(kAnyNumber), ends[1].number(kAnyNumber)};
  if (range.low >= range.high) entry.complain("the first number must be below the second");
  return range.low < range.high ? range : Interval{0, 1};
}

void read_parameters(CaseReading& reading) {
  const Entry section = reading.root["parameters"];
  if (!section.has_entries()) return;
  for (const Entry& entry : section.members(kMostNames, "parameters")) {
    reading.names.check(entry, entry.key(), "a parameter");
    reading.names.set_parameter(entry.key(), entry.number(kAnyNumber));
  }
}

void read_traits(CaseReading& reading) {
  const Entry section = reading.root["traits"];
  if (!section.has_entries()) return;
  for (const Entry& entry : section.members(kMostTraits, "traits")) {
    reading.model.traits.push_back(read_trait(reading, entry));
  }
}

std::vector<Assignment> read_assignments(const CaseReading& reading, const Entry& entry,
                                         const Scope& scope) {
  std::vector<Assignment> assignments;
  if (!entry.has_entries()) return assignments;
  for (const Entry& member : entry.members(kMostTraits, "values of traits")) {
    const int trait = trait_of_key(reading, member);
    if (trait >= 0) assignments.push_back({trait, member.formula(scope, kAnyNumber)});
  }
  // The order in the file then changes no random number.
  std::ranges::sort(assignments, {}, &Assignment::trait);
  return assignments;
}

void read_totals_and_histograms(CaseReading& reading) {
  OutputSettings& output = reading.model.output;
  if (const Entry totals = reading.root["output"]["totals"]; totals.has_entries()) {
    for (const Entry& entry : totals.members(kMostNames, "totals")) {
      output.totals.push_back({entry.key(), entry.formula(kOfIndividual, kAnyNumber)});
    }
  }
  const Entry histograms = reading.root["output"]["histograms"];
  if (!histograms.has_entries()) return;
  for (const Entry& entry : histograms.members(kMostTraits, "histograms")) {
    const int trait = trait_of_key(reading, entry);
    const auto bins = entry.section({"bins"})["bins"].or_else("40").whole(1, kMostBins);
    if (trait < 0) continue;
    if (!reading.model.traits[trait].range) {
      entry.complain(
          fmt::format("the bins cover the trait's range: give traits.{}.range", entry.key()));
    }
    output.histograms.push_back({trait, static_cast<int>(bins)});
  }
}

}  // namespace sward::model_file
