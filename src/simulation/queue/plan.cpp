#include "simulation/queue/plan.hpp"

#include <algorithm>

#include "model/formula/ranges.hpp"
#include "simulation/neighbours/neighbour_cells.hpp"
#include "simulation/space/images.hpp"

namespace sward::engine {

QueuePlan::QueuePlan(const Rules& source, bool lean)
    : rules(source), is_lean(lean), species(rules.model.species.size()) {
  for (std::size_t s = 0; s < species.size(); ++s)
    species[s].diffusion = rules.model.species[s].diffusion;
  for (const EventKind& kind : rules.kinds) {
    const auto raises = [](const Influence& one) { return one.strength > 0; };
    if (kind.delay >= 0 || kind.rate.base > 0 || std::ranges::any_of(kind.rate.influences, raises))
      add_action(kind);
  }
  for (Habits& own : species) {
    for (std::vector<Action>* list : {&own.actions, &own.delayed}) {
      for (Action& action : *list) {
        offer_glances(action.rate, action.kind->species);
        offer_glances(action.chance, action.kind->successor);
      }
    }
  }
  for (std::size_t s = 0; s < species.size(); ++s) {
    Habits& own = species[s];
    sort_actions(static_cast<int>(s));
    for (int k = 0; k < std::ssize(weighers); ++k) {
      if (pools[weighers[k]->pool].is_source[s]) own.weighers.push_back(k);
    }
    for (int k = 0; k < std::ssize(pools); ++k) {
      if (pools[k].is_source[s] || pools[k].is_target[s]) own.pools.push_back(k);
      if (pools[k].is_source[s] && pools[k].is_glanced) own.glanced_pools.push_back(k);
    }
    for (int k = 0; k < std::ssize(totals); ++k) {
      if (totals[k].term->strength[s] > 0) own.totals.push_back(k);
    }
    for (int k = 0; k < std::ssize(shots); ++k) {
      if (shots[k].term.strength[s] > 0 || shots[k].kinds[s] != nullptr) own.shots.push_back(k);
    }
    most_kept = std::max(most_kept, own.kept.size());
  }
}

void QueuePlan::sort_actions(int of_species) {
  Habits& own = species[of_species];
  const auto is_shared = [](const Action& action) {
    using enum Variable::Kind;
    const auto& formula = action.rate.rate->formula;
    bool alike = !formula || (!formula->uses(trait) && !formula->reads_place());
    action.rate.for_each_sum(
        [&](const QueueSum& sum) { alike = alike && !sum.is_kept && sum.self.varying.empty(); });
    return alike;
  };
  std::ranges::copy_if(own.actions, std::back_inserter(own.shared), is_shared);
  std::erase_if(own.actions, is_shared);
  std::ranges::stable_sort(own.actions, {}, [](const Action& one) {
    return one.rate.response != nullptr || !one.rate.named.empty();
  });
  bounds_rows |= !own.actions.empty();
  for (const Action& action : own.actions) {
    if (action.rate.rate->formula) note_reading(*action.rate.rate->formula, of_species);
    action.rate.for_each_sum([&](const QueueSum& sum) { note_reading(sum, of_species); });
  }
}

void QueuePlan::add_action(const EventKind& kind) {
  Sum response = rules.sum_of(kind.rate, kind.species);
  const Rate* rate = &kind.rate;
  if (kind.rate.is_linear() && std::ranges::all_of(response.terms, &Term::raises)) {
    std::erase_if(response.terms, [&](const Term& term) {
      if (!shooting_diffusion(term, kind.species)) return false;
      add_shot(term, kind, nullptr);
      return true;
    });
    if (is_lean) rate = &shoot_named_sums(kind);
  }
  Action action{&kind, make_law(*rate, response, kind.species)};
  if (is_lean && has_bound(action.rate)) {
    spares_sums |= action.rate.response != nullptr || !action.rate.named.empty();
  } else {
    action.rate.for_each_sum(
        [&](const QueueSum& sum) { keep(sum, kind.species, sum.name < 0 ? kind.cause : 0); });
  }
  if (action.rate.response != nullptr)
    action.needs_cause = std::ranges::any_of(action.rate.response->terms, &Term::consumes);
  if (kind.chance)
    action.chance =
        make_law(*kind.chance, rules.sum_of(*kind.chance, kind.successor), kind.successor);
  kind.move.for_each_formula([&](const Formula& one) { read_sums(one, kind.species); });
  if (kind.litter != nullptr) read_sums(*kind.litter, kind.species);
  bool reads_cause = kind.chance && kind.chance->formula &&
                     kind.chance->formula->uses(Variable::Kind::cause_trait);
  for (const Assignment& one : kind.traits) {
    read_sums(one.value, kind.species);
    reads_cause |= one.value.uses(Variable::Kind::cause_trait);
  }
  if (const auto mates = kind.cause == kBirth ? rules.mates_of(kind.species) : std::nullopt)
    action.mates = &add_sum(*mates, -1, kind.species);
  action.needs_cause |= reads_cause && action.mates == nullptr;
  Habits& own = species[kind.species];
  (kind.delay >= 0 ? own.delayed : own.actions).push_back(std::move(action));
}

// Whatever its sums are. One that only a trait could raise without limit has one for each
// individual.
bool QueuePlan::has_bound(const Law& law) const {
  double base = law.rate->base;
  if (std::isinf(base)) {
    base = law.rate->formula
               ->bounds_with([&](Variable input) {
                 const auto [low, high] = range_of(rules.model, input);
                 if (input.kind == Variable::Kind::sum)
                   return Interval{std::max(low, -kAnySum), std::min(high, kAnySum)};
                 return std::isfinite(high - low) ? Interval{low, high} : Interval{1, 1};
               })
               .high;
  }
  const double most =
      law.response == nullptr ? 0 : law.response->free_range(law.response->self.range).high;
  return quick_response(law.rate->response, base, most) < 1e20;
}

// Whether nothing but an event of its own changes its value for an individual.
bool QueuePlan::is_lasting(const Formula& formula, int target) const {
  return !formula.uses(Variable::Kind::time) && !formula.uses(Variable::Kind::sum) &&
         !(species[target].diffusion > 0 && formula.reads_place());
}

// The most for a pair, if the term is to be shot.
std::optional<double> QueuePlan::shooting_diffusion(const Term& term, int target) const {
  // Pairs must part before they are likely to act, or nearly all candidates would be of those that
  // lie just out of range. A lean plan takes that risk. And the kernel must fill some of its cells.
  constexpr double kMostActs = 30;
  const double most_candidates = is_lean ? 2e4 : 400;
  const Domain& domain = rules.model.domain;
  const KernelTable& kernel = *term.kernel;
  if (kernel.is_global()) return std::nullopt;
  double diffusion = 0, highest = 0, box = 1;
  for (std::size_t source = 0; source < species.size(); ++source) {
    if (term.strength[source] > 0)
      diffusion = std::max(diffusion, species[target].diffusion + species[source].diffusion);
  }
  Images(Torus(domain), kernel.range()).for_each_at_least({}, [&](double r2) {
    highest += kernel.bounds(r2).upper;
  });
  for (int axis = 0; axis < domain.dimension; ++axis)
    box *= std::min(3 * kernel.range(), domain.size[axis]);
  const bool part_in_time = term.strongest * highest * kernel.range2() <= kMostActs * diffusion;
  return highest * box <= most_candidates && (is_lean || part_in_time) ? std::optional(diffusion)
                                                                       : std::nullopt;
}

void QueuePlan::add_shot(const Term& term, const EventKind& kind, const Formula* slope) {
  spares_sums = is_lean;
  const Formula* rest = term.split != nullptr ? &term.split->factors.rest : nullptr;
  QueueTerm wanted{rest != nullptr && !rest->constant() && is_lasting(*rest, kind.species)
                       ? term.factored()
                       : term};
  split(wanted);
  auto shot = std::ranges::find_if(shots, [&](const Shot& known) {
    const QueueTerm& like = known.term;
    return known.cause == kind.cause && known.kinds[kind.species] == nullptr &&
           like.kernel == wanted.kernel && like.formula == wanted.formula &&
           like.factor == wanted.factor && like.consumes == wanted.consumes &&
           like.strength == wanted.strength &&
           (known.slope == nullptr || slope == nullptr ? known.slope == slope
                                                       : *known.slope == *slope);
  });
  if (shot == shots.end())
    shot = shots.insert(shot,
                        {wanted, kind.cause, slope, std::vector<const EventKind*>(species.size()),
                         Images(Torus(rules.model.domain), term.kernel->range())});
  shot->kinds[kind.species] = &kind;
  shot->diffusion = std::max(shot->diffusion, shooting_diffusion(term, kind.species).value_or(0));
}

// Takes the named sums in which a rate's formula rises as a line. Returns what is left of it.
const Rate& QueuePlan::shoot_named_sums(const EventKind& kind) {
  const auto values_of = [&](const Formula& formula) {
    return formula.bounds_with([&](Variable input) { return range_of(rules.model, input); });
  };
  const Rate* rate = &kind.rate;
  if (!rate->formula) return *rate;
  for (const Variable input : kind.rate.formula->inputs()) {
    if (input.kind != Variable::Kind::sum || !rate->formula) continue;
    const Sum sum = rules.named_sum(input.index, kind.species);
    const auto can_be_shot = [&](const Term& term) {
      return term.raises && shooting_diffusion(term, kind.species);
    };
    if (sum.self.range != Interval{0, 0} || !std::ranges::all_of(sum.terms, can_be_shot)) continue;
    const std::optional<Line> line = line_in(*rate->formula, input);
    if (!line || !is_lasting(line->slope, kind.species) || values_of(line->slope).low < 0 ||
        (line->base && values_of(*line->base).low < 0))
      continue;
    const Formula& slope = slopes_.emplace_back(line->slope);
    for (const Term& term : sum.terms) add_shot(term, kind, &slope);
    Rate& rest = rates_.emplace_back(*rate);
    rest.base = line->base ? std::min(rest.base, values_of(*line->base).high) : 0;
    rest.formula = line->base && !line->base->constant() ? line->base : std::nullopt;
    rate = &rest;
  }
  return *rate;
}

const Action& QueuePlan::action_of(const EventKind& kind) const {
  const Habits& own = species[kind.species];
  for (const std::vector<Action>* list : {&own.shared, &own.actions}) {
    const auto found = std::ranges::find(*list, &kind, &Action::kind);
    if (found != list->end()) return *found;
  }
  return *std::ranges::find(own.delayed, &kind, &Action::kind);
}

Law QueuePlan::make_law(const Rate& rate, const Sum& response, int target) {
  Law law{&rate};
  if (!response.terms.empty() || response.self.range != Interval{0, 0})
    law.response = &add_sum(response, -1, target);
  if (!rate.formula) return law;
  law.named = read_sums(*rate.formula, target);
  law.changes = rate.formula->uses(Variable::Kind::time) ||
                (species[target].diffusion > 0 && rate.formula->reads_place());
  return law;
}

// A formula that an individual's bound works out for itself.
void QueuePlan::note_reading(const Formula& formula, int target) {
  Habits& own = species[target];
  own.wanders |= own.diffusion > 0 && formula.reads_place();
  own.ages |= own.wanders || formula.uses(Variable::Kind::time);
  for (const StepInTime& step : steps_in_time(formula)) {
    if (!step.gap.uses(Variable::Kind::sum) && !(own.diffusion > 0 && step.gap.reads_place()))
      own.steps.push_back(step);
  }
}

void QueuePlan::note_reading(const QueueSum& sum, int target) {
  for (const SelfTerm::Varying& self : sum.self.varying) note_reading(*self.formula, target);
  for (const QueueTerm& term : sum.terms) {
    if (term.factor != nullptr) note_reading(*term.factor, target);
  }
}

double QueuePlan::bytes_per_individual() const {
  // Its row with what bounds it, and its place in the order of an epoch.
  constexpr double kRowBytes = 75, kKeptBytes = 32, kFixedTimeBytes = 48;
  const double words = double(Individuals(rules.model).width());
  double cells = 0;
  for (std::size_t s = 0; s < species.size(); ++s) {
    double own = double(species[s].shots.size());
    for (const int k : species[s].pools) own += pools[k].is_source == pools[k].is_target ? 1 : 2;
    cells = std::max(cells, own);
  }
  const bool has_fixed_times =
      rules.absorbs_paths || rules.has_delays || std::ranges::any_of(species, &Habits::ages);
  // Once in the rows, and once as the epoch began.
  return 2 * 8 * words + kRowBytes + kKeptBytes * double(most_kept) +
         double(12 * weighers.size() + 16 * shots.size()) +
         cells * NeighbourCells::bytes(rules.model.domain.dimension, 1) +
         (has_fixed_times ? kFixedTimeBytes : 0);
}

}  // namespace sward::engine
