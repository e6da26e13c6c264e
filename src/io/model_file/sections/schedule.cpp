#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "io/model_file/formula_bounds.hpp"
#include "io/model_file/limits.hpp"
#include "io/text/text_input.hpp"
#include "model/formula/ranges.hpp"
#include "model/schedule.hpp"

namespace sward::model_file {
namespace {

std::vector<double> read_listed_times(const TimeSettings& run, const Entry& entry) {
  const auto items = entry.node().kind == Node::Kind::scalar
                         ? std::vector{entry}
                         : entry.items(0, kMostValues, "a list of times, such as [10, 20]");
  std::vector<double> times;
  for (const Entry& item : items) {
    if (const double time = item.number(kAnyNumber); !std::isnan(time))
      times.push_back(as_decimal(time));
  }
  std::ranges::sort(times);
  const auto twice = std::ranges::adjacent_find(
      times, [&](double a, double b) { return b <= same_until(run, a); });
  if (twice != times.end()) entry.complain(fmt::format("the time {} is listed twice", *twice));
  return times;
}

std::optional<ScheduleEntry::Regular> read_regular_times(const TimeSettings& run,
                                                         const Entry& entry) {
  const ScheduleEntry::Regular times{entry["every"].number(kPositive),
                                     entry["first"].optional_number(kAnyNumber),
                                     entry["last"].optional_number(kAnyNumber)};
  if (times.first && times.last && *times.last < *times.first)
    entry["last"].reject(fmt::format("at least `first`, which is {}", *times.first));
  // Closer times would differ only by rounding.
  const double shortest =
      1e-12 * std::max({std::abs(times.first.value_or(0)), std::abs(run.start), std::abs(run.end)});
  if (times.every < shortest)
    entry["every"].reject(
        fmt::format("at least {:g}, which the clock can still resolve", shortest));
  const auto is_faulty = [&](const char* key) { return entry[key].faulty(); };
  return std::ranges::any_of(std::array{"every", "first", "last"}, is_faulty)
             ? std::nullopt
             : std::optional(times);
}

void read_when(CaseReading& reading, const Entry& entry, ScheduleEntry& made) {
  const TimeSettings& run = reading.model.time;
  std::vector<std::string> given;
  for (const char* key : {"at", "every", "rate"}) {
    if (entry[key].faulty()) return;
    if (entry[key].given()) given.emplace_back(key);
  }
  if (given.size() != 1) {
    return entry.complain(
        fmt::format("expected one of at, every and rate, to say when it acts, but found {}",
                    given.empty() ? "none" : listed(given, "and")));
  }
  for (const char* key : {"first", "last"}) {
    if (entry[key].given() && given[0] != "every")
      entry[key].complain("this goes with every, not with " + given[0]);
  }
  if (given[0] == "at") made.at = read_listed_times(run, entry["at"]);
  if (given[0] == "every") made.regular = read_regular_times(run, entry);
  if (given[0] == "rate") {
    made.rate = entry["rate"].formula({.clock = true}, kNotNegative);
    drop_instants(entry["rate"], made.rate);
    if (!made.rate->constant())
      bound_of_rate(reading, entry["rate"], *made.rate, WithSums::may_rise);
  }
  if (run.duration() > 0 && (made.regular || !made.at.empty()) &&
      std::isinf(next_time(made, run, {}))) {
    entry[given[0]].warn(fmt::format(
        "it never acts, as none of its times lies in the run, from {} to {}", run.start, run.end));
  }
}

double expected_times(const Model& model, const ScheduleEntry& entry) {
  const TimeSettings& run = model.time;
  if (entry.rate) return run.duration() * rough_mean(model, *entry.rate, run.whole(), {}, 64);
  if (!entry.regular) return static_cast<double>(entry.at.size());
  const double from = std::max(run.start, entry.regular->first.value_or(run.start));
  const double to = std::min(run.end, entry.regular->last.value_or(run.end));
  return std::max(0.0, to - from) / entry.regular->every;
}

std::vector<Assignment> read_let(CaseReading& reading, const Entry& entry) {
  std::vector<Assignment> let;
  if (!entry.has_entries()) return let;
  const auto members = entry.members(kMostNames, "new values of the environment");
  if (reading.root["environment"].faulty()) return let;
  const auto& names = reading.names.environment();
  for (const Entry& member : members) {
    const auto index = std::ranges::find(names, member.key()) - names.begin();
    if (index == std::ssize(names)) {
      member.complain(
          "this is no variable of the environment: declare it under `environment`, with its "
          "starting value" +
          suggestion(member.key(), names));
    } else if (reading.model.environment[index].series) {
      member.complain("this is a time series, whose values come from its file");
    } else {
      let.push_back(
          {static_cast<int>(index), read_population_formula(reading, member, kAnyNumber)});
    }
  }
  // The order in the file then changes no random number.
  std::ranges::sort(let, {}, &Assignment::trait);
  return let;
}

void read_choice(CaseReading& reading, const Entry& entry, ScheduleEntry& made) {
  if (entry["chance"].given())
    made.chance = entry["chance"].formula(kOfIndividual, {0, 1, "a number from 0 to 1"});
  if (entry["limit"].given())
    made.limit = read_population_formula(reading, entry["limit"], kNotNegative);
  if (!entry["order_by"].given()) return;
  made.order_by = entry["order_by"].formula(kDrawnByIndividual, kAnyNumber);
  if (!entry["limit"].given())
    entry["order_by"].complain("this says who comes first under a `limit`, but there is none");
}

void read_fate(CaseReading& reading, const Entry& entry, ScheduleEntry& made) {
  if (entry["young"].given()) made.young = entry["young"].formula(kDrawnByIndividual, kNotNegative);
  made.remove = read_removal(entry);
  if (entry["to"].given()) made.to = reading.species_index(entry["to"]);
  if (entry["kernel"].given()) made.kernel = read_displacement(reading, entry["kernel"]);
  made.set = read_assignments(reading, entry["set"], kDrawnByIndividual.with(&Scope::displacement));
}

InitialPattern read_addition(CaseReading& reading, const Entry& entry,
                             const std::vector<int>& species) {
  using Kind = InitialPattern::Kind;
  InitialPattern pattern = read_initial(reading, entry, reading.species_names[species.front()],
                                        reading.model.time.whole());
  if (pattern.kind == Kind::snapshot)
    entry["file"].complain("only the start can be a snapshot: give its points as a table");
  if (pattern.kind == Kind::share)
    entry["share"].complain(
        "this adds nobody: to change a share of a species, use `chance` and `to`");
  if (pattern.kind == Kind::points && species.size() > 1)
    entry["file"].complain("a table adds one species: give each an entry of its own");
  const auto is_named = [](const Node& node) { return node.kind != Node::Kind::absent; };
  if (entry["traits"].given() && std::ranges::count_if(entry.node().children, is_named) == 1)
    entry.complain("expected one of density, count, lattice and file, but found none");
  return pattern;
}

ScheduleEntry read_entry(CaseReading& reading, const Entry& entry) {
  const std::vector<std::string> of_individuals{"chance", "limit",  "order_by", "young", "remove",
                                                "to",     "kernel", "set",      "add"};
  std::vector<std::string> keys{"at", "every", "first", "last", "rate", "let", "species"};
  keys.insert(keys.end(), of_individuals.begin(), of_individuals.end());
  entry.keys(keys);
  ScheduleEntry made{entry.key()};
  read_when(reading, entry, made);
  made.let = read_let(reading, entry["let"]);
  const auto is_given = [&](const std::string& key) { return entry[key].given(); };
  if (is_given("species") || !is_given("let") || std::ranges::any_of(of_individuals, is_given)) {
    made.species = reading.species_set(entry["species"]);
    std::erase(made.species, -1);
  }
  read_choice(reading, entry, made);
  read_fate(reading, entry, made);
  if (is_given("add") && !made.species.empty())
    made.add = read_addition(reading, entry["add"], made.species);
  return made;
}

}  // namespace

Formula read_population_formula(CaseReading& reading, const Entry& entry, const Range& range,
                                bool may_be_random) {
  Formula formula =
      entry.formula({.clock = true, .population = true, .random = may_be_random}, range);
  const auto& all = reading.names.aggregates();
  auto& kept = reading.model.aggregates;
  kept.insert(kept.end(), all.begin() + std::ssize(kept), all.end());
  return formula;
}

void read_schedule(CaseReading& reading) {
  const Entry section = reading.root["schedule"];
  if (!section.has_entries()) return;
  double times = 0;
  for (const Entry& entry : section.members(kMostEntries, "entries")) {
    const bool was_within = times <= kMostScheduledTimes;
    times += expected_times(reading.model,
                            reading.model.schedule.emplace_back(read_entry(reading, entry)));
    if (!was_within || !(times > kMostScheduledTimes)) continue;
    entry.complain(
        fmt::format("with this entry the schedule acts {:.3g} times, more than the limit of {:g}; "
                    "what happens so often is better written as a rate of the individuals",
                    times, kMostScheduledTimes));
  }
}

}  // namespace sward::model_file
