#include "simulation/queue/plan.hpp"

#include <algorithm>

#include "simulation/neighbours/neighbour_cells.hpp"
#include "simulation/space/images.hpp"

namespace sward::engine {

QueuePlan::QueuePlan(const Rules& source) : rules(source), species(rules.model.species.size()) {
  for (std::size_t s = 0; s < species.size(); ++s)
    species[s].diffusion = rules.model.species[s].diffusion;
  for (const EventKind& kind : rules.kinds) {
    const auto raises = [](const Influence& one) { return one.strength > 0; };
    if (kind.delay >= 0 || kind.rate.base > 0 || std::ranges::any_of(kind.rate.influences, raises))
      add_action(kind);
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
    for (int k = 0; k < std::ssize(shots); ++k) {
      if (shots[k].term.strength[s] > 0 || shots[k].kinds[s] != nullptr) own.shots.push_back(k);
    }
    most_kept = std::max(most_kept, own.kept.size());
  }
}

void QueuePlan::add_action(const EventKind& kind) {
  Sum response = rules.sum_of(kind.rate, kind.species);
  if (kind.rate.is_linear() && std::ranges::all_of(response.terms, &Term::raises))
    std::erase_if(response.terms, [&](const Term& term) { return shoot(term, kind); });
  Action action{&kind, make_law(kind.rate, response, kind.species)};
  if (kind.rate.formula) note_reading(*kind.rate.formula, kind.species);
  for (const QueueSum* sum : action.rate.named) keep(*sum, kind.species, 0);
  if (action.rate.response != nullptr) {
    keep(*action.rate.response, kind.species, kind.cause);
    action.needs_cause = std::ranges::any_of(action.rate.response->terms, &Term::consumes);
  }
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

// Takes the term as a shot, if that pays.
bool QueuePlan::shoot(const Term& term, const EventKind& kind) {
  // Pairs must part before they are likely to act, or nearly all candidates would be of those that
  // lie just out of range. And the kernel must fill some of its cells.
  constexpr double kMostActs = 30, kMostCandidates = 400;
  const Domain& domain = rules.model.domain;
  const KernelTable& kernel = *term.kernel;
  double diffusion = 0, highest = 0, box = 1;
  for (std::size_t source = 0; source < species.size(); ++source) {
    if (term.strength[source] > 0)
      diffusion = std::max(diffusion, species[kind.species].diffusion + species[source].diffusion);
  }
  if (diffusion == 0 || kernel.is_global()) return false;
  Images(Torus(domain), kernel.range()).for_each_at_least({}, [&](double r2) {
    highest += kernel.bounds(r2).upper;
  });
  for (int axis = 0; axis < domain.dimension; ++axis)
    box *= std::min(3 * kernel.range(), domain.size[axis]);
  if (term.strongest * highest * kernel.range2() > kMostActs * diffusion ||
      highest * box > kMostCandidates)
    return false;

  auto shot = std::ranges::find_if(shots, [&](const Shot& known) {
    return known.cause == kind.cause && known.term.kernel == term.kernel &&
           known.term.formula == term.formula && known.term.consumes == term.consumes &&
           known.term.strength == term.strength;
  });
  if (shot == shots.end())
    shot = shots.insert(
        shot, {term, kind.cause, std::vector<const EventKind*>(species.size()), 0, highest});
  shot->kinds[kind.species] = &kind;
  shot->diffusion = std::max(shot->diffusion, diffusion);
  return true;
}

const Action& QueuePlan::action_of(const EventKind& kind) const {
  const Habits& own = species[kind.species];
  return *std::ranges::find(kind.delay >= 0 ? own.delayed : own.actions, &kind, &Action::kind);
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
    // A factor keeps what changes by itself out of the pairs, and may leave one number.
    const bool changes =
        term.formula != nullptr && (term.formula->uses(Variable::Kind::time) ||
                                    (species[target].diffusion > 0 && term.formula->reads_place()));
    sum.terms.push_back({changes || term.kernel->is_global() ? term.factored() : term});
  }
  for (QueueTerm& term : sum.terms) place_term(term, target);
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
  for (const SelfTerm::Varying& self : sum.self.varying) note_reading(*self.formula, target);

  for (QueueTerm& term : sum.terms) {
    if (term.factor != nullptr) note_reading(*term.factor, target);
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
         cells * NeighbourCells::bytes(rules.model.domain.dimension) +
         (has_fixed_times ? kFixedTimeBytes : 0);
}

}  // namespace sward::engine
