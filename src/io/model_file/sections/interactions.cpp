#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "io/model_file/formula_bounds.hpp"
#include "io/model_file/limits.hpp"
#include "io/text/text_input.hpp"
#include "io/text/text_output.hpp"
#include "model/errors.hpp"
#include "model/kernel/kernel.hpp"

namespace sward::model_file {
namespace {

class InteractionReader {
 public:
  explicit InteractionReader(CaseReading& reading) : reading_(reading), model_(reading.model) {
    for (const Transition& transition : model_.transitions) rate_names_.push_back(transition.name);
  }

  Interaction read(const Entry& entry) const {
    entry.keys({"name", "target", "source", "affects", "strength", "kernel", "self", "consumes"});
    Interaction interaction;
    read_species_set(entry["target"], interaction.target, interaction.target_list);
    read_species_set(entry["source"], interaction.source, interaction.source_list);
    const bool is_named = entry["name"].given();
    const bool knows_rate =
        is_named ? read_name(entry, interaction) : read_affects(entry, interaction);
    if (is_named) entry["strength"].or_else("1");
    interaction.strength =
        entry["strength"].varying(kOfPair, kAnyNumber, interaction.strength_formula);
    interaction.kernel = read_kernel(reading_, entry["kernel"]);
    if (!is_named && interaction.affects != Affects::establishment)
      drop_instants(entry["strength"], interaction.strength_formula);
    if (interaction.strength_formula)
      interaction.strength = bound_of_strength(reading_, entry["strength"], interaction);
    interaction.self = entry["self"].or_else("false").flag();
    interaction.consumes = entry["consumes"].given() && entry["consumes"].flag();
    if (interaction.target < 0) return interaction;
    const auto is_source = [&](int species) { return interaction.has_source(species); };
    if (interaction.self && interaction.source >= 0 &&
        std::ranges::none_of(interaction.targets(), is_source)) {
      entry["self"].complain("an individual counts itself only if target and source are the same");
    }
    if (knows_rate && !is_named) {
      for (const int target : interaction.targets()) check_rate(entry, interaction, target);
    }
    return interaction;
  }

 private:
  void read_species_set(const Entry& entry, int& first, std::vector<int>& list) const {
    const auto& names = reading_.species_names;
    if (entry.node().kind == Node::Kind::list) {
      for (const Entry& item :
           entry.items(1, kMostSpecies, "a species, a list of species, or all")) {
        const int species = reading_.species_index(item);
        if (species >= 0 && std::ranges::count(list, species) > 0)
          item.complain(in_quotes(names[species]) + " is listed twice");
        list.push_back(species);
      }
    } else if (lower_case(entry.node().text) == "all" &&
               std::ranges::count(names, "all", lower_case) == 0) {
      list.resize(names.size());
      std::iota(list.begin(), list.end(), 0);
    } else {
      list = {reading_.species_index(entry)};
    }
    std::ranges::sort(list);
    first = list.empty() ? -1 : list.front();
    if (list.size() == 1 || first < 0) list = {};
  }

  bool read_name(const Entry& entry, Interaction& interaction) const {
    const std::string name = entry["name"].text("a name for the sum");
    reading_.names.check(entry["name"], name, "a named sum");
    const auto index = std::ranges::find(model_.sums, name) - model_.sums.begin();
    if (index >= static_cast<int>(kMostNames))
      entry["name"].complain(fmt::format("more than the limit of {} names", kMostNames));
    if (entry["affects"].given()) {
      entry["affects"].complain(
          "an interaction with a `name` affects no rate by itself: use the name in the rate's "
          "formula, or leave it out");
    }
    interaction.affects = Affects::sum;
    interaction.sum = static_cast<int>(index);
    return true;
  }

  bool read_affects(const Entry& entry, Interaction& interaction) const {
    const auto affects = entry["affects"].or_else("death");
    const int rate = reading_.root["transitions"].faulty() ? -1 : affects.choice(rate_names_);
    const int first_transition = static_cast<int>(kRateNames.size());
    interaction.affects = static_cast<Affects>(std::clamp(rate, 0, first_transition));
    interaction.transition = std::max(rate - first_transition, -1);
    return rate >= 0;
  }

  void check_rate(const Entry& entry, const Interaction& interaction, int target) const {
    const auto affects = interaction.affects;
    if (affects == Affects::transition) {
      const auto& transition = model_.transitions[interaction.transition];
      if (transition.from < 0 || transition.from == target) return;
      return entry["target"].reject(fmt::format("{}, which the transition {} starts from",
                                                in_quotes(reading_.species_names[transition.from]),
                                                in_quotes(transition.name)));
    }
    const auto& species = model_.species[target];
    const auto response = affects == Affects::death   ? species.death_response
                          : affects == Affects::birth ? species.birth_response
                                                      : species.establishment_response;
    const bool may_raise = response == Response::linear
                               ? affects != Affects::establishment
                               : response == Response::exponential && affects == Affects::death;
    const bool consumes_unevenly = interaction.consumes && response != Response::linear;
    if (!consumes_unevenly && (may_raise || !(interaction.strength > 0))) return;
    entry[consumes_unevenly ? "consumes" : "strength"].reject(fmt::format(
        "{}, since the {} of {} has the {} response", consumes_unevenly ? "false" : "at most 0",
        kRateNames[static_cast<int>(affects)], in_quotes(species.name),
        kResponseNames[static_cast<int>(response)]));
  }

  CaseReading& reading_;
  const Model& model_;
  std::vector<std::string> rate_names_ = kRateNames;
};

// An event can be laid to one source only where the rate is a sum of parts that are not negative.
void check_consumption(const Model& model, const Entry& entry, const Interaction& interaction) {
  if (interaction.affects == Affects::sum || interaction.affects == Affects::establishment) {
    return entry.complain(
        "this needs an interaction that affects a birth, a death or a transition");
  }
  if (interaction.self)
    return entry.complain("an individual cannot consume itself: leave out `self`");
  for (std::size_t k = 0; k < model.interactions.size(); ++k) {
    const Interaction& other = model.interactions[k];
    if (!(other.strength < 0) || other.affects != interaction.affects ||
        other.transition != interaction.transition)
      continue;
    const auto is_shared = [&](int species) { return interaction.has_target(species); };
    if (std::ranges::none_of(other.targets(), is_shared)) continue;
    return entry.complain(fmt::format(
        "a rate that consumes may have no negative strength, but interactions.{} has one", k));
  }
}

// Species whose members can share a position: born without dispersal, or changed from such.
std::vector<bool> born_in_place(const Model& model) {
  std::vector<bool> breeds, in_place(model.species.size());
  for (const auto& species : model.species)
    breeds.push_back(species.birth > 0 || species.birth_formula);
  for (const auto& interaction : model.interactions) {
    if (interaction.affects != Affects::birth || !(interaction.strength > 0) ||
        interaction.target < 0)
      continue;
    for (const int target : interaction.targets()) breeds[target] = true;
  }
  for (std::size_t i = 0; i < breeds.size(); ++i) {
    const auto& parent = model.species[i];
    if (breeds[i] && !parent.dispersal && parent.offspring >= 0) in_place[parent.offspring] = true;
  }
  for (bool changed = true; std::exchange(changed, false);) {
    for (const auto& step : model.transitions) {
      if (step.kernel || step.from < 0 || step.to < 0 || !in_place[step.from] || in_place[step.to])
        continue;
      in_place[step.to] = changed = true;
    }
  }
  return in_place;
}

void limit_range(const Model& model, const Entry& entry, const KernelSpec& spec) {
  // Building a kernel takes time, and only a fat tail reaches beyond some tens of lengths.
  const auto& size = model.domain.size;
  const double side = *std::min_element(size.begin(), size.begin() + model.domain.dimension);
  if (spec.cutoff.value_or(spec.shape == KernelShape::student ? INFINITY : 30 * spec.length) <
      side * 30)
    return;
  try {
    limit_images(entry, model.domain, Kernel(spec, model.domain, KernelUse::interaction).range(),
                 ": give it a shorter cutoff, or use the shape global");
  } catch (const InputError& error) {
    entry.complain(error.what());
  }
}

void check_kernel(const Model& model, const Entry& entry, const Interaction& interaction,
                  const std::vector<bool>& in_place) {
  const auto& spec = interaction.kernel;
  if (!is_sound(model, spec) || spec.shape == KernelShape::global) return;
  if (model.simulation) limit_range(model, entry["kernel"], spec);
  if (!is_singular(spec, model.domain.dimension)) return;
  const auto infinite = fmt::format("{} is infinite at 0 in {}D",
                                    entry["kernel"]["shape"].node().text, model.domain.dimension);
  if (interaction.self) entry["self"].complain(infinite + ", so an individual cannot count itself");
  for (const auto& side : {interaction.targets(), interaction.sources()}) {
    for (const int i : side) {
      if (i < 0 || !(model.species[i].diffusion > 0 || in_place[i])) continue;
      return entry["kernel"].complain(fmt::format(
          "{}, and {} {}: choose a shape that is finite there", infinite,
          in_quotes(model.species[i].name), in_place[i] ? "is born in place" : "diffuses"));
    }
  }
}

}  // namespace

void read_interactions(CaseReading& reading) {
  Model& model = reading.model;
  model.sums = reading.names.sums();
  if (!reading.root["interactions"].has_entries()) return;
  const auto entries = reading.root["interactions"].items(
      0, kMostInteractions,
      fmt::format("a list of at most {} interactions, each after a dash", kMostInteractions));
  const InteractionReader reader(reading);
  for (const auto& entry : entries) model.interactions.push_back(reader.read(entry));
  const auto in_place = born_in_place(model);
  for (std::size_t i = 0; i < entries.size(); ++i) {
    const Interaction& interaction = model.interactions[i];
    check_kernel(model, entries[i], interaction, in_place);
    if (interaction.consumes) check_consumption(model, entries[i]["consumes"], interaction);
  }
}

}  // namespace sward::model_file
