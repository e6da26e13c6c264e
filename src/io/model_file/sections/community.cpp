#include <fmt/format.h>

#include <algorithm>

#include "io/model_file/formula_bounds.hpp"
#include "io/model_file/limits.hpp"
#include "io/text/text_output.hpp"

namespace sward::model_file {
namespace {

Response read_response(const Entry& entry) {
  return static_cast<Response>(std::max(0, entry.or_else("linear").choice(kResponseNames)));
}

double read_rate(const Entry& entry, std::optional<Formula>& formula) {
  return entry.varying(kOfIndividual, kNotNegative, formula);
}

Species read_species(CaseReading& reading, const Entry& entry) {
  entry.section({"birth", "death", "establishment", "dispersal", "offspring", "diffusion", "jump",
                 "immigration", "response", "initial"});
  Species species{entry.key()};
  species.birth = read_rate(entry["birth"].or_else("0"), species.birth_formula);
  species.death = read_rate(entry["death"].or_else("0"), species.death_formula);
  if (entry["establishment"].given()) {
    species.establishment = read_rate(entry["establishment"], species.establishment_formula);
  }
  if (entry["dispersal"].given())
    species.dispersal = read_displacement(reading, entry["dispersal"]);
  species.offspring = reading.species_index(entry["offspring"].or_text(species.name));
  species.diffusion = entry["diffusion"].or_else("0").number(kNotNegative);
  if (const auto jump = entry["jump"]; jump.given()) {
    jump.keys({"rate", "kernel"});
    species.jump = Jump{.kernel = read_displacement(reading, jump["kernel"])};
    species.jump->rate = read_rate(jump["rate"], species.jump->rate_formula);
  }
  species.immigration =
      entry["immigration"].or_else("0").varying(kOfSite, kNotNegative, species.immigration_formula);
  const auto response = entry["response"].section({"birth", "death", "establishment"});
  species.birth_response = read_response(response["birth"]);
  species.death_response = read_response(response["death"]);
  species.establishment_response = read_response(response["establishment"]);
  if (entry["initial"].given())
    species.initial = read_initial(reading, entry["initial"], species.name);
  return species;
}

Transition read_transition(CaseReading& reading, const Entry& entry) {
  if (std::count(kRateNames.begin(), kRateNames.end(), entry.key()) > 0) {
    entry.complain("`affects` already means a rate by this name: choose another");
  }
  entry.keys({"from", "to", "rate", "kernel", "set", "accept"});
  Transition transition{entry.key(), reading.species_index(entry["from"])};
  transition.rate = read_rate(entry["rate"].or_else("0"), transition.rate_formula);
  if (entry["kernel"].given()) transition.kernel = read_displacement(reading, entry["kernel"]);
  transition.set = read_assignments(reading, entry["set"], kChangedTrait);
  if (entry["accept"].given())
    transition.accept = entry["accept"].formula(kOfIndividual, kNotNegative);
  const bool does_more = entry["kernel"].given() || entry["set"].given() || entry["accept"].given();
  transition.to =
      does_more && !entry["to"].given() ? transition.from : reading.species_index(entry["to"]);
  if (!does_more && transition.from >= 0 && transition.from == transition.to) {
    entry["to"].reject("another species than `from`",
                       "; only with `kernel`, `set` or `accept` may it stay the same");
  }
  return transition;
}

// What can be checked only once the interactions are known, for the formulas of one species.
class FormulaChecks {
 public:
  FormulaChecks(const CaseReading& reading, int species) : reading_(reading), species_(species) {}

  void sums(const Entry& entry, const std::optional<Formula>& formula) const {
    const Model& model = reading_.model;
    if (!formula || species_ < 0 || reading_.root["interactions"].faulty()) return;
    for (const Variable& variable : formula->inputs()) {
      const auto gives_it = [&](const Interaction& one) {
        return one.sum == variable.index && (one.target < 0 || one.has_target(species_));
      };
      if (variable.kind != Variable::Kind::sum || std::ranges::any_of(model.interactions, gives_it))
        continue;
      entry.complain(
          fmt::format("this is evaluated for {}, which is the target of no interaction named `{}`",
                      in_quotes(model.species[species_].name), model.sums[variable.index]));
    }
  }

  void rate(const Entry& entry, std::optional<Formula>& formula, double& bound,
            WithSums rule = WithSums::must_level_off) const {
    drop_instants(entry, formula);
    sums(entry, formula);
    if (formula) bound = bound_of_rate(reading_, entry, *formula, rule);
  }

  // It levels off by itself, at 1.
  void chance(const Entry& entry, const std::optional<Formula>& formula, double& bound) const {
    sums(entry, formula);
    if (formula) bound = bound_of_rate(reading_, entry, *formula, WithSums::may_rise);
  }

  void stretch(const Entry& entry, const KernelSpec& kernel) const {
    if (kernel.stretch) sums(entry["stretch"], kernel.stretch);
  }

 private:
  const CaseReading& reading_;
  int species_;
};

void check_formulas(const FormulaChecks& check, const Entry& entry, Species& species) {
  check.rate(entry["birth"], species.birth_formula, species.birth);
  check.rate(entry["death"], species.death_formula, species.death, WithSums::may_rise);
  check.chance(entry["establishment"], species.establishment_formula, species.establishment);
  check.rate(entry["immigration"], species.immigration_formula, species.immigration);
  if (species.dispersal) check.stretch(entry["dispersal"], *species.dispersal);
  if (!species.jump) return;
  check.rate(entry["jump"]["rate"], species.jump->rate_formula, species.jump->rate);
  check.stretch(entry["jump"]["kernel"], species.jump->kernel);
}

void check_formulas(const CaseReading& reading, const Entry& entry, Transition& transition) {
  const FormulaChecks before(reading, transition.from), after(reading, transition.to);
  before.rate(entry["rate"], transition.rate_formula, transition.rate);
  if (transition.kernel) before.stretch(entry["kernel"], *transition.kernel);
  for (const Assignment& one : transition.set)
    before.sums(entry["set"][reading.model.traits[one.trait].name], one.value);
  after.sums(entry["accept"], transition.accept);
}

void check_shares(const Model& model, const std::vector<Entry>& entries) {
  std::vector<double> taken(entries.size());
  for (std::size_t i = 0; i < entries.size(); ++i) {
    const InitialPattern& pattern = model.species[i].initial;
    if (pattern.kind != InitialPattern::Kind::share || pattern.share_of < 0) continue;
    const Species& whole = model.species[pattern.share_of];
    const Entry initial = entries[i]["initial"];
    const bool has_no_start = whole.initial.kind == InitialPattern::Kind::none &&
                              !entries[pattern.share_of]["initial"].faulty();
    if (has_no_start || whole.initial.kind == InitialPattern::Kind::share) {
      initial["of"].reject("a species that starts from a density, a count, a lattice or a file");
    }
    taken[pattern.share_of] += pattern.share;
    if (taken[pattern.share_of] > 1 + 1e-12) {
      initial["share"].complain(
          fmt::format("the shares of {} add up to more than 1", in_quotes(whole.name)));
    }
  }
}

}  // namespace

int CaseReading::species_index(const Entry& entry) const {
  return species_names.empty() ? -1 : entry.name_among(species_names, "a species");
}

void read_community(CaseReading& reading) {
  const Entry& root = reading.root;
  Model& model = reading.model;
  const auto species = root["species"].members(kMostSpecies, "species");
  if (species.empty()) root["species"].reject("at least one species");
  for (const auto& entry : species) reading.species_names.push_back(entry.key());
  for (const auto& entry : species) model.species.push_back(read_species(reading, entry));
  check_shares(model, species);
  const auto transitions = root["transitions"].has_entries()
                               ? root["transitions"].members(kMostTransitions, "transitions")
                               : std::vector<Entry>();
  for (const auto& entry : transitions)
    model.transitions.push_back(read_transition(reading, entry));
  read_interactions(reading);
  for (int i = 0; i < std::ssize(species); ++i)
    check_formulas({reading, i}, species[i], model.species[i]);
  for (std::size_t k = 0; k < transitions.size(); ++k)
    check_formulas(reading, transitions[k], model.transitions[k]);
}

void read_system(CaseReading& reading) {
  read_maps(reading);
  read_traits(reading);
  read_community(reading);
}

}  // namespace sward::model_file
