// The part of QueuePlan that arranges sums: their pools, and which are kept or glanced at.
#include <algorithm>

#include "model/formula/ranges.hpp"
#include "simulation/neighbours/bracket_table.hpp"
#include "simulation/queue/plan.hpp"

namespace sward::engine {
namespace {

std::vector<float> shares_of(const QueueTerm& term, const Pool& pool) {
  std::vector<float> shares(std::max<std::size_t>(term.strength.size(), BracketTable::kFewPieces));
  bool are_alike = true;
  for (std::size_t s = 0; s < term.strength.size(); ++s) {
    const double share = term.formula != nullptr ? (term.strength[s] > 0 ? 1 : 0)
                                                 : term.strength[s] / term.strongest;
    shares[s] = share < kLeastWeight ? 0 : float(share);
    are_alike &= !pool.is_source[s] || share == 1;
  }
  return are_alike ? std::vector<float>() : shares;
}

}  // namespace

double QueueTerm::weight_of(const World& world, const Population& population, Row source) const {
  const double most = strength[population.species[source]];
  if (most == 0 || formula == nullptr) return most;
  if (weight == nullptr) return 1;
  // It reads nothing else.
  return weight->value_with([&](Variable input) {
    return input.kind == Variable::Kind::source_trait ? population.trait(input.index, source)
                                                      : (*world.environment)[input.index];
  });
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
  // Sums that have neither a target nor a source in common need not scan each other's sources.
  auto pool = std::ranges::find_if(pools, [&](const Pool& known) {
    if (known.kernel != term.kernel) return false;
    for (std::size_t source = 0; source < species.size(); ++source) {
      if (known.is_source[source] && term.strength[source] > 0) return true;
    }
    return bool(known.is_read_by[target]);
  });
  const std::vector<bool> nobody(species.size());
  if (pool == pools.end()) pool = pools.insert(pool, {term.kernel, nobody, nobody, 0, nobody});
  pool->is_read_by[target] = true;
  term.pool = static_cast<int>(pool - pools.begin());
  split(term);
  if (term.weight != nullptr) {
    auto weigher = std::ranges::find_if(weighers, [&](const QueueTerm* known) {
      return known->pool == term.pool && known->weight == term.weight &&
             known->strength == term.strength;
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
  QueueSum& sum = own_sum(read, target);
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

// Once the pools are complete.
void QueuePlan::offer_glances(Law& law, int target) {
  law.for_each_sum([&](const QueueSum& read) {
    for (QueueTerm& term : own_sum(read, target).terms) {
      if (term.pool < 0 || term.slot >= 0 || term.kernel->is_global()) continue;
      Pool& pool = pools[term.pool];
      if (pool.diffusion > 0 || (term.formula != nullptr && term.formula->reads_separation()))
        continue;
      law.glanced_pools.push_back(term.pool);
      if (std::exchange(term.is_glanced, true)) continue;
      pool.is_glanced = true;
      if (term.mixed != nullptr)
        pool.glanced_operations = std::max(pool.glanced_operations, term.mixed->operations());
      if (term.weights >= 0) {
        std::vector<int>& known = pool.glanced_weighers;
        term.glanced_weigher = std::ranges::find(known, term.weights) - known.begin();
        if (term.glanced_weigher == known.size()) known.push_back(term.weights);
      } else {
        term.shares = shares_of(term, pool);
        pool.glances_by_species |= !term.shares.empty();
      }
    }
  });
}

QueueSum& QueuePlan::own_sum(const QueueSum& sum, int target) {
  return *std::ranges::find(species[target].sums, &sum, [](const QueueSum& one) { return &one; });
}

}  // namespace sward::engine
