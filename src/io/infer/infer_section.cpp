#include "io/infer/infer_section.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "inference/abilities.hpp"
#include "io/text/number_text.hpp"
#include "io/text/text_output.hpp"
#include "model/records.hpp"

namespace sward::model_file {
namespace {

using inference::Start;
using inference::Survey;

constexpr std::size_t kMostEstimated = 50;
constexpr std::size_t kMostTables = 10'000;
constexpr std::uint64_t kMostSimulations = 1'000'000;

inference::Prior read_prior(const Entry& entry, const std::vector<std::string>& parameters) {
  if (std::ranges::count(parameters, entry.key()) == 0) {
    entry.complain(parameters.empty()
                       ? "this is no parameter: declare it under `parameters`"
                       : fmt::format("unknown parameter, expected {}{}", listed(parameters),
                                     suggestion(entry.key(), parameters)));
  } else if (entry.key() == "chain" || entry.key() == "draw") {
    entry.complain("the result has an axis of this name: choose another");
  }
  entry.keys({"range", "scale"});
  inference::Prior prior{entry.key()};
  prior.is_logarithmic = entry["scale"].or_else("linear").choice({"linear", "log"}) == 1;
  const auto ends = entry["range"].items(2, 2, "the least and the greatest value, such as [0, 1]");
  if (ends.empty()) return prior;
  const Range allowed =
      prior.is_logarithmic ? Range{1e-100, 1e100, "a number above 0, for a log scale"} : kAnyNumber;
  prior.range = {ends[0].number(allowed), ends[1].number(allowed)};
  if (prior.range.low >= prior.range.high)
    entry["range"].complain("the first number must be below the second");
  return prior;
}

DataTable read_data_table(const Entry& entry, const Model& model, const TableFiles& files) {
  std::vector<std::string> keys{"file", "time", "times", "replicate", "seen_as", "margin"};
  keys.insert(keys.end(), kPointTableKeys.begin(), kPointTableKeys.end());
  entry.keys(keys);
  std::vector<std::string> columns{"x", "y", "z"};
  columns.resize(model.domain.dimension);
  columns.insert(columns.end(), {"species", "time", "id", "replicate", "count"});
  for (const Trait& trait : model.traits) columns.push_back(trait.name);
  DataTable table{files.path_of(entry["file"]), read_point_options(entry, columns),
                  model.domain.origin.value_or(Point{}), entry["time"].optional_number(kAnyNumber)};
  if (entry["origin"].given()) {
    const std::size_t axes = model.domain.dimension;
    const auto numbers = entry["origin"].items(
        axes, axes, fmt::format("a list of {}, a number for each axis", axes));
    for (std::size_t k = 0; k < numbers.size(); ++k)
      table.origin[k] = numbers[k].number(kAnyNumber);
  }
  if (entry["times"].given()) {
    for (const Entry& label : entry["times"].members(kMostTables, "times"))
      table.times[label.key()] = label.number(kAnyNumber);
    if (table.time) entry["times"].complain("give `time` or `times`, not both");
  }
  if (entry["replicate"].given()) table.replicate = entry["replicate"].text("a name");
  return table;
}

// Of a key that holds for all tables, so that any of them may have it.
Entry shared_key(const std::vector<Entry>& tables, const char* key) {
  const auto first =
      std::ranges::find_if(tables, [&](const Entry& one) { return one[key].given(); });
  if (first == tables.end()) return tables[0][key];
  for (const Entry& table : tables) {
    if (table[key].given() && write_inline(table[key].node()) != write_inline((*first)[key].node()))
      table[key].complain("this holds for all tables, and an earlier one has another");
  }
  return (*first)[key];
}

void read_kinds(const Entry& entry, const Model& model, Survey& survey) {
  const std::vector<std::string> species = species_names(model);
  std::vector<std::string> seen_as = species;
  for (const Entry& one :
       entry.given() ? entry.members(species.size(), "names in the data") : std::vector<Entry>{}) {
    const auto found = std::ranges::find(species, one.key());
    if (found == species.end()) {
      one.complain(fmt::format("unknown species, expected {}{}", listed(species),
                               suggestion(one.key(), species)));
    } else {
      seen_as[found - species.begin()] = one.given() ? one.text("a name in the data, or null") : "";
    }
  }
  for (const std::string& name : seen_as) {
    const auto kind = std::ranges::find(survey.kinds, name) - survey.kinds.begin();
    survey.kind_of.push_back(name.empty() ? inference::kNobody : static_cast<int>(kind));
    if (!name.empty() && kind == survey.kind_count()) survey.kinds.push_back(name);
  }
  if (survey.kinds.empty()) entry.complain("no species is left to be seen");
}

bool can_start_itself(const Model& model) {
  const auto starts = [](const Species& one) {
    return one.initial.kind != InitialPattern::Kind::none || one.immigration > 0;
  };
  return std::ranges::any_of(model.species, starts) ||
         std::ranges::any_of(model.schedule, [](const auto& one) { return one.add.has_value(); });
}

void choose_start(const Entry& entry, const Model& model, Survey& survey,
                  std::vector<std::string>& remarks) {
  const auto is_repeated = [](const inference::Series& series) { return series.size() > 1; };
  const bool has_steps = survey.has_places && std::ranges::any_of(survey.replicates, is_repeated);
  const std::string hidden = inference::hidden_state(model, survey);
  survey.has_ids = survey.has_ids && has_steps;
  const char* lack = survey.has_places ? "there is only one map" : "the data are counts";
  const bool was_given = entry.given();
  entry.or_else(!has_steps ? "model" : hidden.empty() ? "each" : "first");
  survey.start = Start(
      std::max(entry.choice({inference::kStartNames.begin(), inference::kStartNames.end()}), 0));
  if (survey.start != Start::model && !has_steps) entry.reject(fmt::format("model, as {}", lack));
  if (survey.start == Start::model && !can_start_itself(model)) {
    entry.complain(fmt::format("{}, so the model starts itself: give a species an `initial`",
                               was_given ? "this is model" : lack));
  }
  if (survey.start != Start::model && !hidden.empty()) {
    remarks.push_back(
        fmt::format("A map does not tell {}. Simulations from {} take that from the "
                    "model's own start.",
                    hidden, describe_start(survey.start)));
  }
  for (std::size_t s = 0; s < model.species.size(); ++s) {
    const bool is_used = survey.start == Start::model || survey.kind_of[s] == inference::kNobody;
    if (is_used && model.species[s].initial.kind == InitialPattern::Kind::snapshot)
      entry.complain(model.species[s].name +
                     " starts from a snapshot: give it a table or a pattern");
  }
}

void set_clock(const Entry& data, double start, Survey& survey) {
  Interval times{INFINITY, -INFINITY};
  for (const inference::Series& series : survey.replicates)
    times = {std::min(times.low, series.front().time), std::max(times.high, series.back().time)};
  if (survey.start == Start::model) {
    if (times.low >= start && times.high > start) return;
    return data.complain(
        fmt::format("the times run from {} to {}, but must follow the model's "
                    "start at {}; `times` or time.start can change that",
                    times.low, times.high, start));
  }
  for (inference::Series& series : survey.replicates) {
    for (inference::Census& census : series)
      census.time = decimal_difference(decimal_difference(census.time, times.low), -start);
  }
}

void remark_on_absent(const Survey& survey, std::vector<std::string>& remarks) {
  for (int kind = 0; kind < survey.kind_count() && survey.has_places; ++kind) {
    const auto holds = [&](const inference::Census& one) { return one.counts[kind] > 0; };
    const auto ever = [&](const auto& series) { return std::ranges::any_of(series, holds); };
    if (std::ranges::any_of(survey.replicates, ever)) continue;
    remarks.push_back(
        fmt::format("No map has any {}, which is taken to mean that there were none. "
                    "If they cannot be seen, say so in infer.data.seen_as.",
                    survey.kinds[kind]));
  }
}

}  // namespace

InferSection::InferSection(const Entry& entry, const Model& model,
                           const std::vector<std::string>& parameters, const TableFiles& files)
    : section(entry.section({"estimate", "data", "start", "simulations", "limits"})) {
  for (const Entry& one : section["estimate"].members(kMostEstimated, "ranges"))
    problem.priors.push_back(read_prior(one, parameters));
  const std::size_t count = problem.priors.size();
  if (count == 0) section["estimate"].reject("a map such as {b: {range: [0.05, 1], scale: log}}");
  problem.simulations = section["simulations"]
                            .or_else(std::to_string(600 * std::max<std::size_t>(count, 5)))
                            .whole(100 * (count + 2), kMostSimulations);
  section["limits"].section({"individuals", "events"});

  const Entry data = section["data"];
  table_entries = data.node().kind == Node::Kind::list
                      ? data.items(1, kMostTables, "a table, or a list of them")
                      : std::vector{data};
  if (table_entries.empty()) return;
  for (const Entry& one : table_entries) tables.push_back(read_data_table(one, model, files));
  Survey& survey = problem.survey;
  const Domain& domain = survey.domain = model.domain;
  read_kinds(shared_key(table_entries, "seen_as"), model, survey);
  const Entry margin = shared_key(table_entries, "margin");
  survey.margin = margin.optional_number(kNotNegative).value_or(0);
  if (survey.margin > 0 && !domain.has_walls())
    margin.complain("the domain has no walls: give domain.edges");
  for (int axis = 0; axis < domain.dimension; ++axis) {
    if (!domain.wraps(axis) && 2 * survey.margin >= domain.size[axis])
      margin.reject(fmt::format("less than half of the side, {}", domain.size[axis]));
  }
}

std::vector<std::string> InferSection::complete(const Model& model) {
  Survey& survey = problem.survey;
  std::vector<std::string> remarks;
  choose_start(section["start"], model, survey, remarks);
  set_clock(section["data"], model.time.start, survey);
  remark_on_absent(survey, remarks);
  const bool stands_still =
      std::ranges::count(inference::Abilities(model, survey).moves, true) == 0;
  if (survey.has_places && !survey.has_ids && stands_still && inference::identify_by_place(survey))
    remarks.emplace_back("The data have no ids. Those on the same place count as one individual.");
  std::ranges::move(inference::reconcile(survey, model), std::back_inserter(remarks));

  // Those who are not seen, such as seeds, may be many more.
  const bool sees_all = std::ranges::count(survey.kind_of, inference::kNobody) == 0 &&
                        std::ranges::none_of(survey.replicates[0][0].counts,
                                             [](double count) { return std::isnan(count); });
  const double most = (sees_all ? 10 : 100) * inference::largest_census(survey) + 2000;
  problem.limits = {section["limits"]["individuals"].or_else(yaml_number(most)).number(kPositive),
                    section["limits"]["events"].or_else("1000").number(kPositive)};
  return remarks;
}

}  // namespace sward::model_file
