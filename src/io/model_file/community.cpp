#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "io/model_file/limits.hpp"
#include "io/model_file/sections.hpp"
#include "io/text/text_output.hpp"
#include "model/errors.hpp"
#include "model/kernel.hpp"

namespace sward::model_file {
namespace {

// In the order of Response and of Affects.
const std::vector<std::string> kResponseNames{"linear", "exponential", "hyperbolic"};
const std::vector<std::string> kRateNames{"death", "birth", "establishment"};

class CommunityReader {
 public:
  explicit CommunityReader(CaseReading& reading) : reading_(reading), model_(reading.model) {}

  void read() {
    const auto& root = reading_.root;
    const auto species = root["species"].members(kMostSpecies, "species");
    if (species.empty()) root["species"].reject("at least one species");
    for (const auto& entry : species) species_names_.push_back(entry.key());
    for (const auto& entry : species) model_.species.push_back(read_species(entry));
    if (has_entries(root["transitions"])) {
      for (const auto& entry : root["transitions"].members(kMostTransitions, "transitions")) {
        model_.transitions.push_back(read_transition(entry));
      }
    }
    if (!has_entries(root["interactions"])) return;
    const auto interactions = root["interactions"].items(
        0, kMostInteractions,
        fmt::format("a list of at most {} interactions, each after a dash", kMostInteractions));
    for (const auto& entry : interactions) model_.interactions.push_back(read_interaction(entry));
    const auto in_place = born_in_place();
    for (std::size_t i = 0; i < interactions.size(); ++i) {
      check_kernel(interactions[i], model_.interactions[i], in_place);
    }
  }

 private:
  // A section whose entries are all commented out is no mistake.
  static bool has_entries(const Entry& entry) {
    const auto kind = entry.node().kind;
    const bool bare = kind != Node::Kind::scalar && entry.node().children.empty();
    if (bare && !entry.faulty()) entry.node().kind = Node::Kind::absent;
    return !bare;
  }

  int species_index(const Entry& entry) const {
    return species_names_.empty() ? -1 : entry.choice(species_names_, "a species");
  }

  static Response read_response(const Entry& entry) {
    return static_cast<Response>(std::max(0, entry.or_else("linear").choice(kResponseNames)));
  }

  Species read_species(const Entry& entry) {
    entry.section({"birth", "death", "dispersal", "offspring", "diffusion", "jump", "immigration",
                   "response", "initial"});
    Species species{entry.key()};
    species.birth = entry["birth"].or_else("0").number(kNotNegative);
    species.death = entry["death"].or_else("0").number(kNotNegative);
    if (entry["dispersal"].given()) species.dispersal = read_kernel(reading_, entry["dispersal"]);
    species.offspring = species_index(entry["offspring"].or_text(species.name));
    species.diffusion = entry["diffusion"].or_else("0").number(kNotNegative);
    if (const auto jump = entry["jump"]; jump.given()) {
      jump.keys({"rate", "kernel"});
      species.jump = Jump{jump["rate"].number(kNotNegative), read_kernel(reading_, jump["kernel"])};
    }
    species.immigration = entry["immigration"].or_else("0").number(kNotNegative);
    const auto response = entry["response"].section({"birth", "death", "establishment"});
    species.birth_response = read_response(response["birth"]);
    species.death_response = read_response(response["death"]);
    species.establishment_response = read_response(response["establishment"]);
    if (entry["initial"].given()) {
      species.initial = read_initial(reading_, entry["initial"], species.name);
    }
    return species;
  }

  Transition read_transition(const Entry& entry) {
    if (std::count(kRateNames.begin(), kRateNames.end(), entry.key()) > 0) {
      entry.complain("`affects` already means a rate by this name: choose another");
    }
    rate_names_.push_back(entry.key());
    entry.keys({"from", "to", "rate"});
    Transition transition{entry.key(), species_index(entry["from"]), species_index(entry["to"]),
                          entry["rate"].or_else("0").number(kNotNegative)};
    if (transition.from >= 0 && transition.from == transition.to) {
      entry["to"].reject("another species than `from`");
    }
    return transition;
  }

  Interaction read_interaction(const Entry& entry) {
    entry.keys({"target", "source", "affects", "strength", "kernel", "self"});
    Interaction interaction{species_index(entry["target"]), species_index(entry["source"])};
    const auto affects = entry["affects"].or_else("death");
    const int rate = reading_.root["transitions"].faulty() ? -1 : affects.choice(rate_names_);
    const int first_transition = static_cast<int>(kRateNames.size());
    interaction.affects = static_cast<Affects>(std::clamp(rate, 0, first_transition));
    interaction.transition = std::max(rate - first_transition, -1);
    interaction.strength = entry["strength"].number(kAnyNumber);
    interaction.kernel = read_kernel(reading_, entry["kernel"]);
    interaction.self = entry["self"].or_else("false").flag();
    if (interaction.target < 0) return interaction;
    if (interaction.self && interaction.source >= 0 && interaction.source != interaction.target) {
      entry["self"].complain("an individual counts itself only if target and source are the same");
    }
    if (rate >= 0) check_rate(entry, interaction);
    return interaction;
  }

  void check_rate(const Entry& entry, const Interaction& interaction) const {
    const auto affects = interaction.affects;
    if (affects == Affects::transition) {
      const auto& transition = model_.transitions[interaction.transition];
      if (transition.from < 0 || transition.from == interaction.target) return;
      return entry["target"].reject(fmt::format("{}, which the transition {} starts from",
                                                in_quotes(species_names_[transition.from]),
                                                in_quotes(transition.name)));
    }
    const auto& target = model_.species[interaction.target];
    const auto response = affects == Affects::death   ? target.death_response
                          : affects == Affects::birth ? target.birth_response
                                                      : target.establishment_response;
    const bool may_raise = response == Response::linear
                               ? affects != Affects::establishment
                               : response == Response::exponential && affects == Affects::death;
    if (may_raise || !(interaction.strength > 0)) return;
    entry["strength"].reject(fmt::format(
        "at most 0, since the {} of {} has the {} response", kRateNames[static_cast<int>(affects)],
        in_quotes(target.name), kResponseNames[static_cast<int>(response)]));
  }

  // Species whose members can share a position: born without dispersal, or changed from such.
  std::vector<bool> born_in_place() const {
    std::vector<bool> breeds, in_place(model_.species.size());
    for (const auto& species : model_.species) breeds.push_back(species.birth > 0);
    for (const auto& interaction : model_.interactions) {
      const bool raises_birth = interaction.affects == Affects::birth && interaction.strength > 0;
      if (raises_birth && interaction.target >= 0) breeds[interaction.target] = true;
    }
    for (std::size_t i = 0; i < breeds.size(); ++i) {
      const auto& parent = model_.species[i];
      if (breeds[i] && !parent.dispersal && parent.offspring >= 0)
        in_place[parent.offspring] = true;
    }
    for (bool changed = true; std::exchange(changed, false);) {
      for (const auto& step : model_.transitions) {
        if (step.from < 0 || step.to < 0 || !in_place[step.from] || in_place[step.to]) continue;
        in_place[step.to] = changed = true;
      }
    }
    return in_place;
  }

  void check_kernel(const Entry& entry, const Interaction& interaction,
                    const std::vector<bool>& in_place) const {
    const auto& spec = interaction.kernel;
    const bool valid =
        !std::isnan(spec.length + spec.exponent + spec.cutoff.value_or(0) + model_.domain.volume());
    if (!valid || spec.shape == KernelShape::global) return;
    if (model_.simulation) limit_range(entry["kernel"], spec);
    if (!is_singular(spec, model_.domain.dimension)) return;
    const auto infinite =
        fmt::format("{} is infinite at 0 in {}D", entry["kernel"]["shape"].node().text,
                    model_.domain.dimension);
    if (interaction.self) {
      entry["self"].complain(infinite + ", so an individual cannot count itself");
    }
    for (const int i : {interaction.target, interaction.source}) {
      if (i < 0 || !(model_.species[i].diffusion > 0 || in_place[i])) continue;
      return entry["kernel"].complain(
          fmt::format("{}, and {} {}: choose a shape that is finite there", infinite,
                      in_quotes(species_names_[i]), in_place[i] ? "is born in place" : "diffuses"));
    }
  }

  void limit_range(const Entry& entry, const KernelSpec& spec) const {
    // Building a kernel takes time, and only a fat tail reaches beyond some tens of lengths.
    const auto& size = model_.domain.size;
    const double side = *std::min_element(size.begin(), size.begin() + model_.domain.dimension);
    if (spec.cutoff.value_or(spec.shape == KernelShape::student ? INFINITY : 30 * spec.length) <
        side * 30)
      return;
    try {
      limit_images(entry, model_.domain,
                   Kernel(spec, model_.domain, KernelUse::interaction).range(),
                   ": give it a shorter cutoff, or use the shape global");
    } catch (const InputError& error) {
      entry.complain(error.what());
    }
  }

  CaseReading& reading_;
  Model& model_;
  std::vector<std::string> species_names_;
  std::vector<std::string> rate_names_ = kRateNames;
};

}  // namespace

void read_community(CaseReading& reading) { CommunityReader(reading).read(); }

}  // namespace sward::model_file
