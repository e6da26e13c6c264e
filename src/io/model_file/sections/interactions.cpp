#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "io/model_file/formula_bounds.hpp"
#include "io/model_file/limits.hpp"
#include "io/text/text_input.hpp"
#include "io/text/text_output.hpp"
#include "model/errors.hpp"
#include "model/formula/builder.hpp"
#include "model/kernel/kernel.hpp"
#include "model/portable.hpp"

namespace sward::model_file {
namespace {

// Every solver scales kernels to unit integral, so the strength makes up for that.
void take_kernel_as_written(const Domain& domain, const Entry& entry, Interaction& interaction) {
  const Kernel kernel(interaction.kernel, domain, KernelUse::interaction);
  // A flat kernel counts neighbours, so its height must cancel to the last digits.
  const bool is_flat = kernel.is_global() || kernel.spec().shape == KernelShape::tophat;
  const double mass = is_flat ? 1 / kernel.value(0) : portable(kernel.mass_as_written());
  interaction.kernel_mass = mass;
  interaction.strength *= mass;
  interaction.opposite *= mass;
  if (!(mass > 0) || std::abs(interaction.strength) > 1e200)
    entry.complain(
        fmt::format("as written, the kernel has the integral {:g}, which is too far from 1", mass));
  if (!interaction.strength_formula) return;
  formula::Builder builder(interaction.strength_formula->program());
  const int result = static_cast<int>(builder.steps()) - 1;
  interaction.strength_formula =
      builder.formula(builder.step(formula::Operation::multiply, result, builder.constant(mass)));
}

class InteractionReader {
 public:
  explicit InteractionReader(CaseReading& reading) : reading_(reading), model_(reading.model) {
    for (const Transition& transition : model_.transitions) rate_names_.push_back(transition.name);
    if (std::ranges::count(rate_names_, "mate") == 0) rate_names_.emplace_back("mate");
  }

  Interaction read(const Entry& entry) const {
    entry.keys({"name", "target", "source", "affects", "strength", "kernel", "self", "consumes"});
    Interaction interaction;
    read_species_set(entry["target"], interaction.target, interaction.target_list);
    read_species_set(entry["source"], interaction.source, interaction.source_list);
    const bool is_named = entry["name"].given();
    const bool knows_rate =
        is_named ? read_name(entry, interaction) : read_affects(entry, interaction);
    read_strength(entry, interaction);
    interaction.self = entry["self"].or_else("false").flag();
    interaction.consumes = entry["consumes"].given() && entry["consumes"].flag();
    if (interaction.target < 0) return interaction;
    const auto is_source = [&](int species) { return interaction.has_source(species); };
    if (interaction.self && interaction.source >= 0 &&
        std::ranges::none_of(interaction.targets(), is_source)) {
      entry["self"].complain("an individual counts itself only if target and source are the same");
    }
    if (knows_rate && !is_named && interaction.affects != Affects::mate) {
      for (const int target : interaction.targets()) check_rate(entry, interaction, target);
    }
    return interaction;
  }

 private:
  void read_species_set(const Entry& entry, int& first, std::vector<int>& list) const {
    list = reading_.species_set(entry);
    first = list.front();
    if (list.size() == 1) list = {};
  }

  void read_strength(const Entry& entry, Interaction& interaction) const {
    const Entry strength = entry["strength"];
    const bool is_of_mates = interaction.affects == Affects::mate;
    const bool has_default = is_of_mates || interaction.affects == Affects::sum;
    if (has_default) strength.or_else("1");
    interaction.strength = strength.varying(kOfPair, is_of_mates ? kNotNegative : kAnyNumber,
                                            interaction.strength_formula);
    interaction.kernel = read_interaction_kernel(reading_, entry["kernel"]);
    // The others may be read on a date of the schedule.
    if (!has_default && interaction.affects != Affects::establishment)
      drop_instants(strength, interaction.strength_formula);
    if (interaction.strength_formula) bound_strength(reading_, strength, interaction);
    if (is_of_mates && interaction.strength < 0)
      strength.reject("at least 0, since mates are drawn in proportion to it");
    const Entry normalize = entry["kernel"]["normalize"];
    if (normalize.given() && !normalize.flag() && is_sound(model_, interaction.kernel))
      take_kernel_as_written(model_.domain, normalize, interaction);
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
    const bool is_unknown = reading_.root["transitions"].faulty() && affects.node().text != "mate";
    const int rate = is_unknown ? -1 : affects.choice(rate_names_);
    const int first_transition = static_cast<int>(kRateNames.size());
    if (rate == first_transition + std::ssize(model_.transitions)) {
      interaction.affects = Affects::mate;
      return true;
    }
    interaction.affects = static_cast<Affects>(std::clamp(rate, 0, first_transition));
    interaction.transition = std::max(rate - first_transition, -1);
    return rate >= 0;
  }

  void check_rate(const Entry& entry, const Interaction& interaction, int target) const {
    const auto affects = interaction.affects;
    if (affects == Affects::transition) {
      const auto& transition = model_.transitions[interaction.transition];
      if (transition.after) {
        return entry["affects"].complain(fmt::format(
            "{} has a delay, and so no rate to affect: give it a `rate` in place of `after`",
            in_quotes(transition.name)));
      }
      if (transition.from < 0 || transition.starts_from(target)) return;
      std::vector<std::string> origins;
      for (const int origin : transition.origins())
        origins.push_back(in_quotes(reading_.species_names[origin]));
      return entry["target"].reject(fmt::format("{}, which the transition {} starts from",
                                                listed(origins), in_quotes(transition.name)));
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
  if (interaction.affects == Affects::sum || interaction.affects == Affects::establishment ||
      interaction.affects == Affects::mate) {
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
  std::vector<std::pair<int, int>> changes;  // those without a move
  for (const auto& step : model.transitions) {
    if (step.kernel || step.from < 0 || step.to < 0) continue;
    for (const int from : step.origins()) changes.emplace_back(from, step.to);
  }
  for (const ScheduleEntry& entry : model.schedule) {
    for (const int species : entry.species) {
      if (entry.young) breeds[species] = true;
      if (entry.to >= 0 && !entry.kernel) changes.emplace_back(species, entry.to);
    }
  }
  for (std::size_t i = 0; i < breeds.size(); ++i) {
    const auto& parent = model.species[i];
    if (breeds[i] && !parent.dispersal && parent.offspring >= 0) in_place[parent.offspring] = true;
  }
  for (bool changed = true; std::exchange(changed, false);) {
    for (const auto& [from, to] : changes) {
      if (in_place[from] && !in_place[to]) in_place[to] = changed = true;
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
