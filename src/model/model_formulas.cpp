#include "model/model_formulas.hpp"

#include <cmath>

namespace sward {
namespace {

template <class... Optionals>
void visit_given(const FormulaVisitor& visit, const Optionals&... formulas) {
  ((formulas ? visit(*formulas) : void()), ...);
}

void visit_values(const FormulaVisitor& visit, const std::vector<Assignment>& assignments) {
  for (const Assignment& one : assignments) visit(one.value);
}

void visit_pattern(const FormulaVisitor& visit, const InitialPattern& pattern) {
  visit_given(visit, pattern.density_formula);
  visit_values(visit, pattern.traits);
}

}  // namespace

void for_each_formula(const KernelSpec& move, const FormulaVisitor& visit) {
  visit_given(visit, move.stretch);
  std::ranges::for_each(move.shift_formulas, visit);
  std::ranges::for_each(move.toward, visit);
}

void for_each_formula(const ScheduleEntry& entry, const FormulaVisitor& visit) {
  visit_given(visit, entry.rate, entry.chance, entry.limit, entry.order_by, entry.young);
  visit_values(visit, entry.let);
  visit_values(visit, entry.set);
  if (entry.kernel) for_each_formula(*entry.kernel, visit);
  if (entry.add) visit_pattern(visit, *entry.add);
}

void for_each_formula(const Model& model, const FormulaVisitor& visit) {
  for (const Trait& trait : model.traits) {
    visit(trait.initial);
    visit_given(visit, trait.at_birth);
  }
  for (const Species& one : model.species) {
    visit_given(visit, one.birth_formula, one.death_formula, one.establishment_formula,
                one.immigration_formula, one.diffusion_formula, one.litter);
    visit_pattern(visit, one.initial);
    if (one.dispersal) for_each_formula(*one.dispersal, visit);
    if (!one.jump) continue;
    visit_given(visit, one.jump->rate_formula);
    for_each_formula(one.jump->kernel, visit);
  }
  for (const Transition& one : model.transitions) {
    visit_given(visit, one.rate_formula, one.accept, one.after);
    visit_values(visit, one.set);
    if (one.kernel) for_each_formula(*one.kernel, visit);
  }
  for (const Interaction& one : model.interactions) visit_given(visit, one.strength_formula);
  for (const ScheduleEntry& entry : model.schedule) for_each_formula(entry, visit);
  for (const Aggregate& one : model.aggregates) visit(one.of);
  for (const OutputSettings::Total& total : model.output.totals) visit(total.formula);
}

double next_series_step(const Model& model, double time) {
  double next = INFINITY;
  for (const EnvironmentVariable& one : model.environment) {
    if (one.series) next = std::min(next, one.series->next_step(time));
  }
  return next;
}

}  // namespace sward
