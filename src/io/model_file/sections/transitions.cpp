#include <fmt/format.h>

#include <algorithm>

#include "io/model_file/limits.hpp"
#include "io/model_file/sections.hpp"
#include "io/text/text_output.hpp"

namespace sward::model_file {
namespace {

void read_timing(const Entry& entry, Transition& transition) {
  if (!entry["after"].given()) {
    transition.rate =
        entry["rate"].or_else("0").varying(kOfIndividual, kNotNegative, transition.rate_formula);
    return;
  }
  if (entry["rate"].given())
    entry["after"].complain("this stands in place of `rate`: give only one of them");
  transition.after = entry["after"].formula({.site = true, .traits = true, .random = true},
                                            {0, 1e100, "a delay of at least 0"});
}

void read_outcome(CaseReading& reading, const Entry& entry, Transition& transition) {
  const Scope of_move = kDrawnByIndividual.with(&Scope::is_delayed, transition.after.has_value());
  const Scope of_change = of_move.with(&Scope::displacement).with(&Scope::cause);
  if (entry["kernel"].given())
    transition.kernel = read_displacement(reading, entry["kernel"], of_move);
  transition.set = read_assignments(reading, entry["set"], of_change);
  if (entry["accept"].given())
    transition.accept =
        entry["accept"].formula(of_change.with(&Scope::random, false), kNotNegative);
  transition.remove = read_removal(entry);
  const bool does_more = entry["kernel"].given() || entry["set"].given() ||
                         entry["accept"].given() || transition.remove || entry["remove"].faulty();
  const bool has_list = !transition.from_list.empty();
  if (does_more && !entry["to"].given()) {
    transition.to = has_list ? -1 : transition.from;
    return;
  }
  transition.to = reading.species_index(entry["to"]);
  if (!does_more && !has_list && transition.from >= 0 && transition.from == transition.to) {
    entry["to"].reject("another species than `from`",
                       "; only with `kernel`, `set` or `accept` may it stay the same");
  }
}

Transition read_transition(CaseReading& reading, const Entry& entry) {
  if (std::count(kRateNames.begin(), kRateNames.end(), entry.key()) > 0) {
    entry.complain("`affects` already means a rate by this name: choose another");
  }
  entry.keys({"from", "to", "rate", "after", "kernel", "set", "accept", "remove"});
  auto origins = reading.species_set(entry["from"]);
  Transition transition{entry.key(), origins.front()};
  if (origins.size() > 1) transition.from_list = std::move(origins);
  read_timing(entry, transition);
  read_outcome(reading, entry, transition);
  return transition;
}

// Time would stand still in a circle of delays of 0.
void refuse_circles(const Model& model, const std::vector<Entry>& entries) {
  struct Link {
    int from, to;
    std::size_t transition;
  };
  std::vector<Link> links;
  for (std::size_t k = 0; k < entries.size(); ++k) {
    const Transition& one = model.transitions[k];
    if (!one.after || one.after->constant() != 0 || one.remove || one.from < 0 ||
        entries[k]["to"].faulty())
      continue;
    for (const int from : one.origins()) links.push_back({from, one.successor(from), k});
  }
  // A link of a circle has one before it and one after it.
  for (std::size_t dropped = 1; dropped > 0;) {
    std::vector<bool> is_left(model.species.size()), is_reached(is_left);
    for (const Link& link : links) is_left[link.from] = is_reached[link.to] = true;
    dropped = std::erase_if(
        links, [&](const Link& link) { return !is_reached[link.from] || !is_left[link.to]; });
  }
  if (links.empty()) return;
  entries[links.front().transition]["after"].complain(
      fmt::format("delays of 0 lead from {} round in a circle, so that time would stand still",
                  in_quotes(model.species[links.front().from].name)));
}

}  // namespace

bool read_removal(const Entry& entry) {
  if (!entry["remove"].given() || !entry["remove"].flag()) return false;
  for (const char* key : {"to", "set", "kernel"}) {
    if (entry[key].given())
      entry[key].complain("with `remove` nobody is left for this: give only one of them");
  }
  return true;
}

void read_transitions(CaseReading& reading) {
  const Entry section = reading.root["transitions"];
  if (!section.has_entries()) return;
  const auto entries = section.members(kMostTransitions, "transitions");
  std::size_t changes = 0;
  for (const Entry& entry : entries)
    changes +=
        reading.model.transitions.emplace_back(read_transition(reading, entry)).origins().size();
  if (changes > kMostTransitions) {
    return section.complain(
        fmt::format("counted once for each species in `from`, these are {} transitions, more than "
                    "the limit of {}",
                    changes, kMostTransitions));
  }
  refuse_circles(reading.model, entries);
}

}  // namespace sward::model_file
