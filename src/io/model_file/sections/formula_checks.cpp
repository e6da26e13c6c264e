#include <fmt/format.h>

#include <algorithm>

#include "io/model_file/formula_bounds.hpp"
#include "io/text/text_output.hpp"
#include "model/rates.hpp"

namespace sward::model_file {
namespace {

// For the formulas that individuals of some species work out.
class FormulaChecks {
 public:
  FormulaChecks(const CaseReading& reading, std::span<const int> species)
      : reading_(reading), species_(species) {}

  void sums(const Entry& entry, const std::optional<Formula>& formula) const {
    const Model& model = reading_.model;
    if (!formula || reading_.root["interactions"].faulty()) return;
    for (const Variable& variable : formula->inputs()) {
      if (variable.kind != Variable::Kind::sum) continue;
      const auto lacks_it = [&](int species) {
        return species >= 0 &&
               std::ranges::none_of(model.interactions, [&](const Interaction& one) {
                 return one.sum == variable.index && (one.target < 0 || one.has_target(species));
               });
      };
      const auto without = std::ranges::find_if(species_, lacks_it);
      if (without == species_.end()) continue;
      entry.complain(
          fmt::format("this is evaluated for {}, which is the target of no interaction named `{}`",
                      in_quotes(model.species[*without].name), model.sums[variable.index]));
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

  void not_negative(const Entry& entry, const std::optional<Formula>& formula,
                    const char* what) const {
    sums(entry, formula);
    if (formula) refuse_negative(reading_, entry, *formula, what);
  }

  void move(const Entry& entry, const std::optional<KernelSpec>& kernel) const {
    if (!kernel) return;
    if (kernel->stretch) sums(entry["stretch"], kernel->stretch);
    for (const Formula& formula : kernel->shift_formulas) sums(entry["shift"], formula);
    for (const Formula& formula : kernel->toward) sums(entry["toward"], formula);
  }

  // Of a transition or an entry of the schedule. `no_source` is why nobody can be the cause.
  void outcome(const Entry& entry, const std::optional<Formula>& formula, bool moves,
               const std::string& no_source) const {
    sums(entry, formula);
    if (!formula) return;
    if (!moves && formula->uses(Variable::Kind::displacement))
      entry.warn("without a `kernel` nobody moves, so dx, dy and dz are 0");
    if (!no_source.empty() && formula->uses(Variable::Kind::cause_trait))
      entry.complain("`source.` reads the neighbour who caused the event, but " + no_source);
  }

  template <class Change>
  void move_and_set(const Entry& entry, const Change& change,
                    const std::string& no_source = "") const {
    move(entry["kernel"], change.kernel);
    for (const Assignment& one : change.set)
      outcome(entry["set"][reading_.model.traits[one.trait].name], one.value,
              change.kernel.has_value(), no_source);
  }

 private:
  const CaseReading& reading_;
  std::span<const int> species_;
};

// An event can be laid to one neighbour only where the rate is a sum of parts that are not
// negative.
std::string doubt_signs(const Model& model, int species, Affects rate, int transition = -1) {
  int raising = -1, lowering = -1;
  for (int k = 0; k < std::ssize(model.interactions); ++k) {
    const Interaction& one = model.interactions[k];
    if (!acts_on(one, species, rate, transition)) continue;
    if (one.strength > 0) raising = k;
    if (one.strength < 0) lowering = k;
  }
  if (raising < 0 || lowering < 0) return "";
  return fmt::format(
      "in a rate with both signs nobody is the cause: interactions.{} raises it, and "
      "interactions.{} lowers it",
      raising, lowering);
}

std::string doubt_source(const CaseReading& reading, int index) {
  const Model& model = reading.model;
  const auto may_affect = [&](const Interaction& one) { return one.transition == index; };
  if (std::ranges::none_of(model.interactions, may_affect)) {
    return reading.root["interactions"].faulty() ? "" : "no interaction `affects` this transition";
  }
  for (const int origin : model.transitions[index].origins()) {
    if (auto doubt = doubt_signs(model, origin, Affects::transition, index); !doubt.empty())
      return doubt;
  }
  return "";
}

void check_species(CaseReading& reading, const Entry& entry, int index) {
  Species& species = reading.model.species[index];
  const FormulaChecks check(reading, std::span(&index, 1));
  check.rate(entry["birth"], species.birth_formula, species.birth);
  check.rate(entry["death"], species.death_formula, species.death, WithSums::may_rise);
  check.chance(entry["establishment"], species.establishment_formula, species.establishment);
  check.rate(entry["immigration"], species.immigration_formula, species.immigration);
  check.not_negative(entry["litter"], species.litter, "a litter");
  check.move(entry["dispersal"], species.dispersal);
  if (!species.jump) return;
  check.rate(entry["jump"]["rate"], species.jump->rate_formula, species.jump->rate);
  check.move(entry["jump"]["kernel"], species.jump->kernel);
}

void check_inheritance(const CaseReading& reading, const Trait& trait) {
  const Model& model = reading.model;
  if (!trait.at_birth || !trait.at_birth->uses(Variable::Kind::cause_trait)) return;
  for (int i = 0; i < std::ssize(model.species); ++i) {
    const auto gives_mates = [&](const Interaction& one) {
      return acts_on(one, i, Affects::mate, -1);
    };
    const std::string doubt = doubt_signs(model, i, Affects::birth);
    if (doubt.empty() || std::ranges::any_of(model.interactions, gives_mates)) continue;
    return reading.root["traits"][trait.name]["at_birth"].complain(
        fmt::format("`source.` reads the mate, or the neighbour who caused the birth, but {} has "
                    "no mates, and {}",
                    in_quotes(model.species[i].name), doubt));
  }
}

void check_transition(CaseReading& reading, const Entry& entry, int index) {
  Transition& transition = reading.model.transitions[index];
  const FormulaChecks before(reading, transition.origins());
  const FormulaChecks after(reading, transition.to < 0 && !entry["to"].faulty()
                                         ? transition.origins()
                                         : std::span(&transition.to, 1));
  const bool changes = !transition.set.empty() || transition.accept;
  const std::string no_source = changes ? doubt_source(reading, index) : "";
  before.rate(entry["rate"], transition.rate_formula, transition.rate);
  before.not_negative(entry["after"], transition.after, "a delay");
  before.move_and_set(entry, transition, no_source);
  after.outcome(entry["accept"], transition.accept, transition.kernel.has_value(), no_source);
}

void check_entry(const CaseReading& reading, const Entry& entry, const ScheduleEntry& scheduled) {
  const FormulaChecks check(reading, scheduled.species);
  check.sums(entry["chance"], scheduled.chance);
  check.sums(entry["order_by"], scheduled.order_by);
  check.not_negative(entry["young"], scheduled.young, "a number of young");
  check.move_and_set(entry, scheduled);
}

}  // namespace

void check_formulas(CaseReading& reading) {
  const Entry& root = reading.root;
  const Model& model = reading.model;
  for (int i = 0; i < std::ssize(model.species); ++i)
    check_species(reading, root["species"][model.species[i].name], i);
  for (const Trait& trait : model.traits) check_inheritance(reading, trait);
  for (int k = 0; k < std::ssize(model.transitions); ++k)
    check_transition(reading, root["transitions"][model.transitions[k].name], k);
  for (const ScheduleEntry& entry : model.schedule)
    check_entry(reading, root["schedule"][entry.name], entry);
}

}  // namespace sward::model_file
