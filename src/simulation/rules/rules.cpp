#include "simulation/rules/rules.hpp"

#include <algorithm>

#include "model/features.hpp"
#include "model/formula/ranges.hpp"

namespace sward::engine {
namespace {

Rate by_interactions(Rate rate) {
  if (rate.base == 0) rate.formula.reset();
  // A product with a base of 0 stays 0.
  if (!rate.is_linear() && rate.base == 0) rate.influences.clear();
  const auto repeats = std::ranges::unique(rate.influences, {}, &Influence::interaction);
  rate.influences = {rate.influences.begin(), repeats.begin()};
  return rate;
}

std::optional<SplitStrength> split_strength(const Model& model, const Interaction& interaction,
                                            const KernelTable& kernel) {
  if (!interaction.strength_formula) return std::nullopt;
  const auto is_of_source = [](Variable input) {
    return input.kind == Variable::Kind::source_trait || input.kind == Variable::Kind::distance;
  };
  const Factors factors =
      factors_of(*interaction.strength_formula, is_of_source, interaction.strength);
  const auto size_of = [&](const Formula& formula) {
    const auto [low, high] = formula
                                 .extremes_with([&](Variable input) {
                                   return input.kind == Variable::Kind::distance
                                              ? Interval{0, kernel.range()}
                                              : range_of(model, input);
                                 })
                                 .bounds;
    return std::max(-low, high);
  };
  const double strongest = factors.picked ? size_of(*factors.picked) : 1;
  if (!(strongest > 0 && strongest < 1e100 && size_of(factors.rest) < 1e100)) return std::nullopt;
  return SplitStrength{factors, strongest};
}

}  // namespace

Term Term::factored() const {
  if (split == nullptr) return *this;
  Term term = *this;
  term.formula = split->factors.picked ? &*split->factors.picked : nullptr;
  term.factor = &split->factors.rest;
  term.strongest = split->strongest;
  for (double& of_source : term.strength) of_source = of_source > 0 ? term.strongest : 0;
  return term;
}

bool Term::is_one_number() const {
  const auto is_of_source = [](Variable one) { return one.kind == Variable::Kind::source_trait; };
  return kernel->is_global() &&
         (formula == nullptr || std::ranges::all_of(formula->inputs(), is_of_source));
}

Interval SelfTerm::range_in(const Scope& scope) const {
  Interval sum{fixed, fixed};
  for (const auto& [formula, bound, peak] : varying) {
    Scope pair = scope;
    pair.source = scope.own;
    const auto [low, high] = pair.strengths(*formula, bound);
    sum = {sum.low + (peak > 0 ? low : high) * peak, sum.high + (peak > 0 ? high : low) * peak};
  }
  return sum;
}

Rules::Rules(const Model& source) : model(source), slots(model), kinds(slots.count) {
  require_support(model, Solver::simulation);
  for (const Interaction& interaction : model.interactions) {
    const auto known = std::find_if(tables_.begin(), tables_.end(), [&](const KernelTable& table) {
      return table.kernel().spec() == interaction.kernel;
    });
    kernels.push_back(
        known != tables_.end() ? &*known : &tables_.emplace_back(interaction.kernel, model.domain));
    splits_.push_back(split_strength(model, interaction, *kernels.back()));
  }
  for (int s = 0; s < std::ssize(model.species); ++s)
    establishments.push_back(by_interactions(rate_of(model, s, Affects::establishment)));
  for (int s = 0; s < std::ssize(model.species); ++s) add_species(s);
  for (int k = 0; k < std::ssize(model.transitions); ++k) add_transition(k);
  displaces = !samplers_.empty();
  absorbs_paths = diffuses && std::ranges::count(model.domain.edges, Edge::absorbing) > 0;
}

Move Rules::make_move(const std::optional<KernelSpec>& kernel) {
  if (!kernel) return {};
  auto known = std::ranges::find(samplers_, *kernel, &decltype(samplers_)::value_type::first);
  const auto& [spec, sampler] =
      known != samplers_.end()
          ? *known
          : samplers_.emplace_back(*kernel, DistanceSampler(*kernel, model.domain));
  if (spec.shape == KernelShape::global) return {.sampler = &sampler, .is_global = true};
  shifts |= spec.shift != Point{};
  stretches |= spec.stretch.has_value();
  return {&sampler, spec.stretch ? &*spec.stretch : nullptr, spec.shift};
}

void Rules::add_species(int index) {
  const Species& given = model.species[index];
  diffuses |= given.diffusion > 0;
  const auto add = [&](Cause cause, const Rate& rate, int successor) -> EventKind& {
    return kinds[slots.of(cause, index)] = {index, cause, by_interactions(rate), successor};
  };
  add(kDeath, rate_of(model, index, Affects::death), index);
  add(kImmigration, {}, index);

  EventKind& birth = add(kBirth, rate_of(model, index, Affects::birth), given.offspring);
  birth.move = make_move(given.dispersal);
  for (int k = 0; k < std::ssize(model.traits); ++k) {
    if (model.traits[k].at_birth) birth.traits.push_back({k, *model.traits[k].at_birth});
  }
  const Rate& survival = establishments[given.offspring];
  if (survival.formula || !survival.influences.empty() || survival.base < 1)
    birth.chance = survival;

  const Jump jump = given.jump.value_or(Jump{});
  add(kJump, {.kind = Affects::transition, .base = jump.rate, .formula = jump.rate_formula}, index)
      .move = jump.rate > 0 ? make_move(jump.kernel) : Move{};
}

void Rules::add_transition(int index) {
  const Transition& step = model.transitions[index];
  const Cause cause = kFirstTransition + index;
  EventKind& kind = kinds[slots.of(cause, step.from)] = {
      step.from,
      cause,
      by_interactions(rate_of(model, step.from, Affects::transition, index)),
      step.to,
      make_move(step.kernel),
      step.set};
  if (step.accept)
    kind.chance = {.kind = Affects::establishment, .base = 1, .formula = step.accept};
}

void Rules::add_to(Sum& sum, int index, int target) const {
  const Interaction& one = model.interactions[index];
  const Term wanted{kernels[index], one.strength > 0, one.consumes,
                    one.strength_formula ? &*one.strength_formula : nullptr};
  auto term = std::ranges::find_if(sum.terms, [&](const Term& known) {
    return known.kernel == wanted.kernel && known.raises == wanted.raises &&
           known.consumes == wanted.consumes && known.formula == wanted.formula;
  });
  if (term == sum.terms.end()) term = sum.terms.insert(term, wanted);
  term->split = splits_[index] ? &*splits_[index] : nullptr;
  term->strength.resize(model.species.size());
  for (const int source : one.sources()) {
    term->strength[source] += std::abs(one.strength);
    term->strongest = std::max(term->strongest, term->strength[source]);
  }

  if (!one.self || !one.has_source(target)) return;
  const double peak = wanted.kernel->exact(0), most = one.strength * peak;
  if (wanted.formula != nullptr) {
    sum.self.varying.push_back({wanted.formula, one.strength, std::copysign(peak, one.strength)});
    (most > 0 ? sum.self.range.high : sum.self.range.low) += most;
  } else {
    sum.self.fixed += most;
    sum.self.range = {sum.self.range.low + most, sum.self.range.high + most};
  }
}

Sum Rules::sum_of(const Rate& rate, int species) const {
  Sum sum;
  for (const Influence& influence : rate.influences) add_to(sum, influence.interaction, species);
  return sum;
}

Sum Rules::named_sum(int name, int species) const {
  Sum sum;
  for (int k = 0; k < std::ssize(model.interactions); ++k) {
    const Interaction& one = model.interactions[k];
    if (one.sum == name && one.has_target(species) && one.strength != 0) add_to(sum, k, species);
  }
  return sum;
}

}  // namespace sward::engine
