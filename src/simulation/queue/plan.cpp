#include "simulation/queue/plan.hpp"

#include <algorithm>

#include "model/formula/ranges.hpp"
#include "simulation/neighbours/neighbour_cells.hpp"
#include "simulation/space/images.hpp"

namespace sward::engine {

double QueueTerm::weight_of(const World& world, const Population& population, Row source) const {
  const double most = strength[population.species[source]];
  if (most == 0 || formula == nullptr) return most;
  return weight == nullptr
             ? 1
             : Scope{.world = world, .times = {}, .source = {population, source}}.value(*weight);
}

QueuePlan::QueuePlan(const Rules& source, bool lean)
    : rules(source), is_lean(lean), species(rules.model.species.size()) {
  for (std::size_t s = 0; s < species.size(); ++s)
    species[s].diffusion = rules.model.species[s].diffusion;
  for (const EventKind& kind : rules.kinds) {
    const auto raises = [](const Influence& one) { return one.strength > 0; };
    if (kind.delay >= 0 || kind.rate.base > 0 || std::ranges::any_of(kind.rate.influences, raises))
      add_action(kind);
  }
  for (std::size_t s = 0; s < species.size(); ++s) {
    Habits& own = species[s];
    sort_actions(static_cast<int>(s));
    for (int k = 0; k < std::ssize(weighers); ++k) {
      if (pools[weighers[k]->pool].is_source[s]) own.weighers.push_back(k);
    }
    for (int k = 0; k < std::ssize(pools); ++k) {
      if (pools[k].is_source[s] || pools[k].is_target[s]) own.pools.push_back(k);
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

void QueuePlan::split(QueueTerm& term) {
  term.mixed = term.formula;
  if (term.formula == nullptr) return;
  term.most_mixed = term.strongest;
  if (term.split == nullptr) return;
  const auto size_of = [&](const Formula& formula) {
    const Interval near{-term.kernel->range(), term.kernel->range()};
    const auto [low, high] = formula
                                 .extremes_with(
                                     [&](Variable input) {
                                       if (input.kind == Variable::Kind::separation) return near;
                                       return input.kind == Variable::Kind::distance
                                                  ? Interval{0, near.high}
                                                  : range_of(rules.model, input);
                                     },
                                     0.1)
                                 .bounds;
    return std::max(-low, high);
  };
  const auto [known, is_new] = splits_.try_emplace(term.formula);
  std::optional<Split>& parts = known->second;
  if (is_new && term.formula->uses(Variable::Kind::source_trait)) {
    const auto is_mixed = [](Variable one) {
      return one.kind != Variable::Kind::source_trait && one.kind != Variable::Kind::environment;
    };
    const Factors factors = factors_of(*term.formula, is_mixed, term.bound());
    if (!factors.rest.constant() && size_of(factors.rest) < kAnySum)
      parts = {factors, factors.picked ? size_of(*factors.picked) : 1};
    if (parts && !(parts->most_mixed > 0 && parts->most_mixed < kAnySum)) parts.reset();
  }
  if (!parts) return;
  term.weight = &parts->factors.rest;
  term.mixed = parts->factors.picked ? &*parts->factors.picked : nullptr;
  term.most_mixed = parts->most_mixed;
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

std::vector<const QueueSum*> QueuePlan::read_sums(const Formula& formula, int target) {
  std::vector<const QueueSum*> read;
  const std::deque<QueueSum>& known = species[target].sums;
  for (const auto [kind, name] : formula.inputs()) {
    if (kind != Variable::Kind::sum) continue;
    const auto found = std::ranges::find(known, name, &QueueSum::name);
    read.push_back(found != known.end() ? &*found
                                        : &add_sum(rules.named_sum(name, target), name, target));
  }
  return read;
}

const QueueSum& QueuePlan::named_sum(int of_species, int name) const {
  return *std::ranges::find(species[of_species].sums, name, &QueueSum::name);
}

QueueSum& QueuePlan::add_sum(const Sum& given, int name, int target) {
  QueueSum& sum = species[target].sums.emplace_back(QueueSum{.self = given.self, .name = name});
  for (const Term& term : given.terms) {
    // A factor keeps what changes by itself out of the pairs. It may leave one number, or a weight
    // for each source.
    const auto is_of_source = [](Variable one) { return one.kind == Variable::Kind::source_trait; };
    const Term factored = term.factored();
    const bool pays = factored.factor != nullptr &&
                      (!is_lasting(*term.formula, target) || term.kernel->is_global() ||
                       (!factored.factor->constant() &&
                        (factored.formula == nullptr ||
                         std::ranges::all_of(factored.formula->inputs(), is_of_source))));
    sum.terms.push_back({pays ? factored : term});
  }
  for (QueueTerm& term : sum.terms) place_term(term, target);
  sum.has_both_signs = sum.terms.size() == 2 && sum.terms[0].formula != nullptr &&
                       sum.terms[0].formula == sum.terms[1].formula && sum.terms[0].pool >= 0;
  return sum;
}

void QueuePlan::place_term(QueueTerm& term, int target) {
  if (term.is_one_number()) {
    auto total = std::ranges::find_if(totals, [&](const Total& known) {
      return known.term->formula == term.formula && known.term->strength == term.strength &&
             (term.formula == nullptr || known.term->raises == term.raises);
    });
    if (total == totals.end()) total = totals.insert(total, {&term});
    term.total = static_cast<int>(total - totals.begin());
    return;
  }
  auto pool = std::ranges::find(pools, term.kernel, &Pool::kernel);
  const std::vector<bool> nobody(species.size());
  if (pool == pools.end()) pool = pools.insert(pool, {term.kernel, nobody, nobody});
  term.pool = static_cast<int>(pool - pools.begin());
  split(term);
  if (term.weight != nullptr) {
    auto weigher = std::ranges::find_if(weighers, [&](const QueueTerm* known) {
      return known->weight == term.weight && known->strength == term.strength;
    });
    if (weigher == weighers.end()) weigher = weighers.insert(weigher, &term);
    term.weights = static_cast<int>(weigher - weighers.begin());
  }

  const auto reads = [&](Variable::Kind kind) {
    return term.formula != nullptr && term.formula->uses(kind);
  };
  const bool reads_separation = term.formula != nullptr && term.formula->reads_separation();
  const bool distance_matters = !term.kernel->is_global() || reads_separation;
  const double own_diffusion = species[target].diffusion;
  for (std::size_t source = 0; source < species.size(); ++source) {
    if (term.strength[source] == 0) continue;
    pool->is_source[source] = true;
    const double diffusion = distance_matters ? own_diffusion + species[source].diffusion : 0;
    pool->diffusion = std::max(pool->diffusion, diffusion);
    term.moves |= diffusion > 0;
  }
  term.drifts = reads(Variable::Kind::time) || (term.moves && reads_separation) ||
                (own_diffusion > 0 && term.formula != nullptr && term.formula->reads_place());
}

void QueuePlan::keep(const QueueSum& read, int target, Cause cause) {
  Habits& own = species[target];
  QueueSum& sum = *std::ranges::find(own.sums, &read, [](const QueueSum& one) { return &one; });
  if (std::exchange(sum.is_kept, true)) return;
  for (QueueTerm& term : sum.terms) {
    if (term.total >= 0) {
      own.reads_totals = totals[term.total].is_kept = true;
      continue;
    }
    term.slot = static_cast<int>(own.kept.size());
    own.kept.push_back({&term, sum.name < 0});
    pools[term.pool].is_target[target] = true;
    drifts_in_time |= term.drifts && term.formula->uses(Variable::Kind::time);
    for (std::size_t source = 0; source < species.size(); ++source) {
      if (term.strength[source] == 0) continue;
      std::vector<Reach>& reaches = species[source].reaches;
      auto reach = std::ranges::find_if(reaches, [&](const Reach& known) {
        const QueueTerm& like = *known.like;
        return known.name == sum.name && known.cause == cause && like.pool == term.pool &&
               like.formula == term.formula && like.raises == term.raises &&
               like.factor == term.factor && like.consumes == term.consumes &&
               like.moves == term.moves && like.drifts == term.drifts;
      });
      if (reach == reaches.end()) {
        reach = reaches.insert(reach, {&term, sum.name, cause, std::vector<double>(species.size()),
                                       std::vector(species.size(), -1)});
      }
      reach->strength[target] = term.strength[source];
      reach->slot[target] = term.slot;
    }
  }
}

// A formula that an individual's bound works out for itself.
void QueuePlan::note_reading(const Formula& formula, int target) {
  Habits& own = species[target];
  own.wanders |= own.diffusion > 0 && formula.reads_place();
  own.ages |= own.wanders || formula.uses(Variable::Kind::time);
}

void QueuePlan::note_reading(const QueueSum& sum, int target) {
  for (const SelfTerm::Varying& self : sum.self.varying) note_reading(*self.formula, target);
  for (const QueueTerm& term : sum.terms) {
    if (term.factor != nullptr) note_reading(*term.factor, target);
  }
}

double QueuePlan::bytes_per_individual() const {
  // Its row with what bounds it, its weight, and its place in the order of an epoch.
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
         8 * double(weighers.size() + 2 * shots.size()) +
         cells * NeighbourCells::bytes(rules.model.domain.dimension) +
         (has_fixed_times ? kFixedTimeBytes : 0);
}

}  // namespace sward::engine
