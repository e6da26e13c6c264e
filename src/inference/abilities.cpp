#include "inference/abilities.hpp"
#include "model/model_formulas.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <set>

namespace sward::inference {
namespace {

// What can befall one of a species, in one step.
struct Fates {
  bool appears = false, dies = false, moves = false;
  std::set<int> becomes{}, traits{};

  void add(int species, const std::optional<KernelSpec>& kernel, std::span<const Assignment> set,
           bool remove) {
    if (species >= 0 && !remove) becomes.insert(species);
    for (const Assignment& one : set) traits.insert(one.trait);
    moves = moves || kernel;
    dies = dies || remove;
  }
};

std::vector<Fates> fates_of(const Model& model) {
  std::vector<Fates> fates(model.species.size());
  for (std::size_t s = 0; s < fates.size(); ++s) {
    const Species& one = model.species[s];
    fates[one.offspring].appears |= one.birth > 0;
    fates[s].appears |= one.immigration > 0;
    fates[s].dies = one.death > 0;
    fates[s].moves = one.diffusion > 0 || (one.jump && one.jump->rate > 0);
  }
  for (const Interaction& one : model.interactions) {
    for (const int s : one.sources()) fates[s].dies |= one.consumes;
    if (!(one.strength > 0)) continue;
    for (const int s : one.targets()) {
      fates[s].dies |= one.affects == Affects::death;
      fates[model.species[s].offspring].appears |= one.affects == Affects::birth;
    }
  }
  for (const Transition& one : model.transitions) {
    for (const int s : one.origins()) fates[s].add(one.to, one.kernel, one.set, one.remove);
  }
  for (const ScheduleEntry& entry : model.schedule) {
    for (const int s : entry.species) {
      fates[s].add(entry.to, entry.kernel, entry.set, entry.remove);
      fates[s].appears |= entry.add.has_value();
      fates[model.species[s].offspring].appears |= entry.young.has_value();
    }
  }
  const bool absorbs = std::ranges::count(model.domain.edges, Edge::absorbing) > 0;
  for (Fates& own : fates) own.dies |= absorbs && own.moves;
  return fates;
}

// Itself, and all that it can become.
std::vector<int> reachable(const std::vector<Fates>& fates, int species) {
  std::vector<int> found{species};
  for (std::size_t k = 0; k < found.size(); ++k) {
    for (const int next : fates[found[k]].becomes) {
      if (std::ranges::count(found, next) == 0) found.push_back(next);
    }
  }
  return found;
}

// How often the data show each thing that the model cannot do.
struct Oddities {
  std::map<Change, int> changes;
  std::map<int, int> moved, returned;         // by kind
  std::map<std::pair<int, int>, int> traits;  // by kind and trait
};

void compare_maps(const Survey& survey, const Abilities& can, const Census& before, Census& after,
                  std::set<std::uint64_t>& gone, Oddities& odd) {
  for_each_individual(before, after, [&](int i, int j) {
    const Change change{i == kNobody ? i : before.kind[i], j == kNobody ? j : after.kind[j]};
    if (change.from != change.to && !std::ranges::binary_search(can.changes, change))
      ++odd.changes[change];
    if (j == kNobody) gone.insert(before.id[i]);
    if (i == kNobody && gone.erase(after.id[j]) > 0) ++odd.returned[change.to];
    if (i == kNobody || j == kNobody) return;
    if (!can.moves[change.from] && before.place[i] != after.place[j]) {
      ++odd.moved[change.from];
      after.place[j] = before.place[i];
    }
    for (const int k : survey.traits) {
      if (!can.develops[change.from][k] && before.traits[k][i] != after.traits[k][j])
        ++odd.traits[{change.from, k}];
    }
  });
  survey.count(after);
}

}  // namespace

std::string Change::text(const Survey& survey) const {
  if (from == kNobody) return survey.kinds[to] + " that appeared";
  return survey.kinds[from] + (to == kNobody ? " that died" : " that became " + survey.kinds[to]);
}

Abilities::Abilities(const Model& model, const Survey& survey)
    : moves(survey.kinds.size()),
      develops(survey.kinds.size(), std::vector<bool>(model.traits.size())) {
  const std::vector<Fates> fates = fates_of(model);
  std::set<Change> found;
  for (int species = 0; species < std::ssize(fates); ++species) {
    const int kind = survey.kind_of[species];
    for (const int later : reachable(fates, species)) {
      found.insert({kind, survey.kind_of[later]});
      if (fates[species].appears) found.insert({kNobody, survey.kind_of[later]});
      if (kind == kNobody) continue;
      if (fates[later].dies) found.insert({kind, kNobody});
      if (fates[later].moves) moves[kind] = true;
      for (const int trait : fates[later].traits) develops[kind][trait] = true;
    }
  }
  std::ranges::copy_if(found, std::back_inserter(changes),
                       [](const Change& one) { return one.from != one.to; });
}

bool reads_clock(const Model& model) {
  return !model.schedule.empty() || reads(model, Variable::Kind::time);
}

std::string hidden_state(const Model& model, const Survey& survey) {
  for (std::size_t s = 0; s < model.species.size(); ++s) {
    const int kind = survey.kind_of[s];
    const bool is_alone = kind != kNobody && std::ranges::count(survey.kind_of, kind) == 1;
    if (!is_alone && (kind == kNobody || survey.kinds[kind] != model.species[s].name))
      return "who is of the species " + model.species[s].name;
  }
  for (int k = 0; k < std::ssize(model.traits); ++k) {
    if (std::ranges::count(survey.traits, k) == 0) return "the trait " + model.traits[k].name;
  }
  for (const Transition& one : model.transitions) {
    if (one.after) return "when the delay of " + one.name + " ends";
  }
  for (const ScheduleEntry& entry : model.schedule) {
    if (!entry.let.empty()) return "the value of " + model.environment[entry.let[0].trait].name;
  }
  for (const MapSpec& map : model.maps) {
    if (map.random) return "the random map " + map.name;
  }
  return "";
}

std::vector<std::string> reconcile(Survey& survey, const Model& model) {
  if (!survey.has_ids) return {};
  const Abilities can(model, survey);
  Oddities odd;
  for (Series& series : survey.replicates) {
    std::set<std::uint64_t> gone;
    for (std::size_t k = 1; k < series.size(); ++k)
      compare_maps(survey, can, series[k - 1], series[k], gone, odd);
  }
  std::vector<std::string> found;
  found.reserve(odd.changes.size());
  for (const auto& [change, count] : odd.changes) {
    found.push_back(
        fmt::format("The data have {} {}, which the model cannot make. The fit passes over that.",
                    count, change.text(survey)));
  }
  for (const auto& [kind, count] : odd.moved) {
    found.push_back(
        fmt::format("The data have {} {} that moved, though the model has no moves for "
                    "them. They are kept at their first place.",
                    count, survey.kinds[kind]));
  }
  for (const auto& [which, count] : odd.traits) {
    found.push_back(
        fmt::format("The data have {} {} whose {} changed, which the model cannot "
                    "make. The fit passes over that.",
                    count, survey.kinds[which.first], model.traits[which.second].name));
  }
  for (const auto& [kind, count] : odd.returned) {
    found.push_back(
        fmt::format("The data have {} {} that came back after a map without them. "
                    "Each counts as one that died and one that appeared.",
                    count, survey.kinds[kind]));
  }
  return found;
}

}  // namespace sward::inference
