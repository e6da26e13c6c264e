#include "simulation/queue/plan.hpp"

#include <algorithm>

#include "simulation/neighbours/neighbour_cells.hpp"

namespace sward::engine {

QueuePlan::QueuePlan(const Rules& source) : rules(source), species(rules.model.species.size()) {
  for (std::size_t s = 0; s < species.size(); ++s)
    species[s].diffusion = rules.model.species[s].diffusion;
  for (const EventKind& kind : rules.kinds) {
    const auto raises = [](const Influence& one) { return one.strength > 0; };
    if (kind.rate.base > 0 || std::ranges::any_of(kind.rate.influences, raises)) add_action(kind);
  }
  for (std::size_t s = 0; s < species.size(); ++s) {
    Habits& own = species[s];
    std::ranges::stable_sort(own.actions, {}, [](const Action& one) {
      return int{!one.rate.is_constant()} +
             int{one.rate.response != nullptr || !one.rate.named.empty()};
    });
    for (int k = 0; k < std::ssize(pools); ++k) {
      if (pools[k].is_source[s] || pools[k].is_target[s]) own.pools.push_back(k);
    }
    for (int k = 0; k < std::ssize(totals); ++k) {
      if (totals[k].term->strength[s] > 0) own.totals.push_back(k);
    }
    most_kept = std::max(most_kept, own.kept.size());
  }
}

void QueuePlan::add_action(const EventKind& kind) {
  Action action{&kind, make_law(kind.rate, kind.species)};
  if (kind.rate.formula) note_reading(*kind.rate.formula, kind.species);
  for (const QueueSum* sum : action.rate.named) keep(*sum, kind.species, 0);
  if (action.rate.response != nullptr) {
    keep(*action.rate.response, kind.species, kind.cause);
    action.consumes = std::ranges::any_of(action.rate.response->terms, &Term::consumes);
  }
  if (kind.chance) action.chance = make_law(*kind.chance, kind.successor);
  if (kind.move.stretch != nullptr) read_sums(*kind.move.stretch, kind.species);
  for (const Assignment& one : kind.traits) read_sums(one.value, kind.species);
  species[kind.species].actions.push_back(std::move(action));
}

Law QueuePlan::make_law(const Rate& rate, int target) {
  Law law{&rate};
  if (!rate.influences.empty()) law.response = &add_sum(rules.sum_of(rate, target), -1, target);
  if (rate.formula) law.named = read_sums(*rate.formula, target);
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
    sum.terms.push_back({term});
    (term.raises ? sum.signs.high : sum.signs.low) = term.raises ? INFINITY : -INFINITY;
  }
  for (QueueTerm& term : sum.terms) place_term(term, target);
  return sum;
}

void QueuePlan::place_term(QueueTerm& term, int target) {
  if (term.is_one_number()) {
    auto total = std::ranges::find_if(totals, [&](const Total& known) {
      return known.term->formula == term.formula && known.term->strength == term.strength;
    });
    if (total == totals.end()) total = totals.insert(total, {&term});
    term.total = static_cast<int>(total - totals.begin());
    return;
  }
  auto pool = std::ranges::find(pools, term.kernel, &Pool::kernel);
  const std::vector<bool> nobody(species.size());
  if (pool == pools.end()) pool = pools.insert(pool, {term.kernel, nobody, nobody});
  term.pool = static_cast<int>(pool - pools.begin());

  const auto reads = [&](Variable::Kind kind) {
    return term.formula != nullptr && term.formula->uses(kind);
  };
  const bool distance_matters = !term.kernel->is_global() || reads(Variable::Kind::distance);
  const double own_diffusion = species[target].diffusion;
  for (std::size_t source = 0; source < species.size(); ++source) {
    if (term.strength[source] == 0) continue;
    pool->is_source[source] = true;
    const double diffusion = distance_matters ? own_diffusion + species[source].diffusion : 0;
    pool->diffusion = std::max(pool->diffusion, diffusion);
    term.moves |= diffusion > 0;
  }
  term.drifts = reads(Variable::Kind::time) || (term.moves && reads(Variable::Kind::distance)) ||
                (own_diffusion > 0 && term.formula != nullptr && term.formula->reads_place());
}

void QueuePlan::keep(const QueueSum& sum, int target, Cause cause) {
  if (sum.slot >= 0) return;
  Habits& own = species[target];
  const int slot = static_cast<int>(own.kept.size());
  std::ranges::find(own.sums, &sum, [](const QueueSum& one) { return &one; })->slot = slot;
  own.kept.push_back(&sum);
  for (const SelfTerm::Varying& self : sum.self.varying) note_reading(*self.formula, target);

  for (const QueueTerm& term : sum.terms) {
    if (term.total >= 0) {
      own.reads_totals = totals[term.total].is_kept = true;
      if (term.formula != nullptr) note_reading(*term.formula, target);
      continue;
    }
    pools[term.pool].is_target[target] = true;
    drifts_in_time |= term.drifts && term.formula->uses(Variable::Kind::time);
    for (std::size_t source = 0; source < species.size(); ++source) {
      if (term.strength[source] == 0) continue;
      std::vector<Reach>& reaches = species[source].reaches;
      auto reach = std::ranges::find_if(reaches, [&](const Reach& known) {
        const QueueTerm& like = *known.like;
        return known.name == sum.name && known.cause == cause && like.pool == term.pool &&
               like.formula == term.formula && like.raises == term.raises &&
               like.consumes == term.consumes && like.moves == term.moves &&
               like.drifts == term.drifts;
      });
      if (reach == reaches.end()) {
        reach = reaches.insert(reach, {&term, sum.name, cause, std::vector<double>(species.size()),
                                       std::vector(species.size(), -1)});
      }
      reach->strength[target] = term.strength[source];
      reach->slot[target] = slot;
    }
  }
}

// A formula that an individual's bound works out for itself.
void QueuePlan::note_reading(const Formula& formula, int target) {
  Habits& own = species[target];
  own.wanders |= own.diffusion > 0 && formula.reads_place();
  own.ages |= own.wanders || formula.uses(Variable::Kind::time);
}

double QueuePlan::bytes_per_individual() const {
  // Its row with what bounds it, its weight, and its place in the order of an epoch.
  constexpr double kRowBytes = 75, kKeptBytes = 32, kFixedTimeBytes = 48;
  const double words = double(Individuals(rules.model).width());
  double cells = 0;
  for (std::size_t s = 0; s < species.size(); ++s) {
    double own = 0;
    for (const int k : species[s].pools) own += pools[k].is_source == pools[k].is_target ? 1 : 2;
    cells = std::max(cells, own);
  }
  const bool has_fixed_times = rules.absorbs_paths || std::ranges::any_of(species, &Habits::ages);
  // Once in the rows, and once as the epoch began.
  return 2 * 8 * words + kRowBytes + kKeptBytes * double(most_kept) +
         cells * NeighbourCells::bytes(rules.model.domain.dimension) +
         (has_fixed_times ? kFixedTimeBytes : 0);
}

}  // namespace sward::engine
