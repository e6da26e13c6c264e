#include "simulation/rules/rules.hpp"

#include <algorithm>

#include "model/event_rows.hpp"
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
  if (!interaction.strength_formula || interaction.opposite != 0) return std::nullopt;
  const auto is_of_source = [](Variable input) {
    return input.kind == Variable::Kind::source_trait || input.kind == Variable::Kind::distance ||
           input.kind == Variable::Kind::separation;
  };
  const Factors factors =
      factors_of(*interaction.strength_formula, is_of_source, interaction.strength);
  const auto size_of = [&](const Formula& formula) {
    const auto [low, high] = formula
                                 .extremes_with([&](Variable input) {
                                   if (input.kind == Variable::Kind::separation)
                                     return Interval{-kernel.range(), kernel.range()};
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

std::vector<Change> changes_of(const Model& model) {
  std::vector<Change> changes;
  for (int k = 0; k < std::ssize(model.transitions); ++k) {
    const Transition& step = model.transitions[k];
    for (const int from : step.origins()) {
      changes.push_back({k, from, step.remove ? from : step.successor(from)});
      if (step.after && step.accept) changes.push_back({k, from, from, true});
    }
  }
  return changes;
}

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
  const auto is_of_source = [](Variable one) {
    return one.kind == Variable::Kind::source_trait || one.kind == Variable::Kind::environment;
  };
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

Rules::Rules(const Model& source)
    : model(source), slots(model), kinds(slots.count), delays(model.species.size()) {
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
  for (int k = 0; k < std::ssize(changes); ++k) add_change(k);
  for (int k = 0; k < std::ssize(model.schedule); ++k) add_entry(k);
  displaces = !samplers_.empty();
  absorbs_paths = diffuses && std::ranges::count(model.domain.edges, Edge::absorbing) > 0;
}

Move Rules::make_move(const KernelSpec& kernel) {
  auto known = std::ranges::find(samplers_, kernel, &decltype(samplers_)::value_type::first);
  const auto& [spec, sampler] =
      known != samplers_.end()
          ? *known
          : samplers_.emplace_back(kernel, DistanceSampler(kernel, model.domain));
  if (spec.shape == KernelShape::global) return {.sampler = &sampler, .is_global = true};
  shifts |= spec.shift != Point{} || !spec.shift_formulas.empty();
  // The formulas are the model's own, so that messages name the right key.
  const Move move{&sampler,
                  kernel.stretch ? &*kernel.stretch : nullptr,
                  spec.shift,
                  false,
                  kernel.shift_formulas,
                  kernel.toward};
  move.for_each_formula([&](const Formula&) { computes_moves = true; });
  return move;
}

void Rules::add_species(int index) {
  const Species& given = model.species[index];
  diffuses |= given.diffusion > 0;
  const auto add = [&](Cause cause, const Rate& rate, int successor) -> EventKind& {
    constexpr std::array kLogged{kLoggedDeath, kLoggedBirth, kLoggedArrival, kLoggedJump};
    return kinds[slots.of(cause, index)] = {.species = index,
                                            .cause = cause,
                                            .rate = by_interactions(rate),
                                            .successor = successor,
                                            .logged = kLogged.at(cause)};
  };
  add(kDeath, rate_of(model, index, Affects::death), index);
  add(kImmigration, {}, index);

  EventKind& birth = add(kBirth, rate_of(model, index, Affects::birth), given.offspring);
  if (given.dispersal) birth.move = make_move(*given.dispersal);
  if (given.litter && given.litter->constant() != 1) birth.litter = &*given.litter;
  for (int k = 0; k < std::ssize(model.traits); ++k) {
    if (model.traits[k].at_birth) birth.traits.push_back({k, *model.traits[k].at_birth});
  }
  const Rate& survival = establishments[given.offspring];
  if (survival.formula || !survival.influences.empty() || survival.base < 1)
    birth.chance = survival;

  EventKind& jump = add(kJump, {.kind = Affects::transition}, index);
  if (!given.jump || given.jump->rate == 0) return;
  jump.rate.base = given.jump->rate;
  jump.rate.formula = given.jump->rate_formula;
  jump.move = make_move(given.jump->kernel);
}

void Rules::add_change(int index) {
  const auto [transition, from, to, is_refusal] = changes[index];
  const Transition& step = model.transitions[transition];
  const Cause cause = kFirstTransition + index;
  EventKind& kind = kinds[slots.of(cause, from)] = {from, cause, {.kind = Affects::transition}, to};
  if (is_refusal) {
    kind.delay = change(cause - 1).delay;
    return;
  }
  if (step.after) {
    kind.delay = static_cast<int>(delays[from].size());
    kind.otherwise = cause + 1;
    delays[from].push_back(&kind);
    has_delays = true;
  } else {
    kind.rate = by_interactions(rate_of(model, from, Affects::transition, transition));
  }
  if (step.kernel) kind.move = make_move(*step.kernel);
  kind.traits = step.set;
  if (step.accept)
    kind.chance = {.kind = Affects::establishment, .base = 1, .formula = step.accept};
  kind.removes = step.remove;
  kind.logged = kFirstLoggedTransition + transition;
}

void Rules::add_entry(int index) {
  const ScheduleEntry& given = model.schedule[index];
  kinds[slots.first_entry + index] = {
      .cause = static_cast<Cause>(kFirstTransition + changes.size() + index),
      .successor = given.to,
      .move = given.kernel ? make_move(*given.kernel) : Move{},
      .traits = given.set,
      .removes = given.remove,
      .logged = kFirstLoggedTransition + static_cast<int>(model.transitions.size()) + index};
}

Cause Rules::cause_of(int transition, int species) const {
  const auto found = std::ranges::lower_bound(
      changes, std::pair(transition, species), {},
      [](const Change& one) { return std::pair(one.transition, one.from); });
  return static_cast<Cause>(kFirstTransition + (found - changes.begin()));
}

// A strength that changes sign makes two terms, each with its values of one sign.
void Rules::add_to(Sum& sum, int index, int target) const {
  const Interaction& one = model.interactions[index];
  for (const double strength : {one.strength, one.opposite}) {
    if (strength != 0) add_part(sum, index, target, strength);
  }
}

void Rules::add_part(Sum& sum, int index, int target, double strength) const {
  const Interaction& one = model.interactions[index];
  const Term wanted{kernels[index], strength > 0, one.consumes,
                    one.strength_formula ? &*one.strength_formula : nullptr};
  auto term = std::ranges::find_if(sum.terms, [&](const Term& known) {
    return known.kernel == wanted.kernel && known.raises == wanted.raises &&
           known.consumes == wanted.consumes && known.formula == wanted.formula;
  });
  if (term == sum.terms.end()) term = sum.terms.insert(term, wanted);
  term->split = splits_[index] ? &*splits_[index] : nullptr;
  term->strength.resize(model.species.size());
  for (const int source : one.sources()) {
    term->strength[source] += std::abs(strength);
    term->strongest = std::max(term->strongest, term->strength[source]);
  }

  if (!one.self || !one.has_source(target)) return;
  const double peak = wanted.kernel->exact(0), most = strength * peak;
  if (wanted.formula != nullptr) {
    sum.self.varying.push_back({wanted.formula, strength, std::copysign(peak, strength)});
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
    if (one.sum == name && one.has_target(species)) add_to(sum, k, species);
  }
  return sum;
}

std::optional<Sum> Rules::mates_of(int species) const {
  std::optional<Sum> sum;
  for (int k = 0; k < std::ssize(model.interactions); ++k) {
    if (acts_on(model.interactions[k], species, Affects::mate))
      add_to(sum ? *sum : sum.emplace(), k, species);
  }
  return sum;
}

}  // namespace sward::engine
