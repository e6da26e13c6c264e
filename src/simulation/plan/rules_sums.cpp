// The part of Rules that lists what sums over neighbours are needed.
#include "simulation/plan/bracket_table.hpp"
#include "simulation/plan/rules.hpp"

namespace sward::engine {

SelfTerm Rules::self_term(int target, const std::function<bool(const Interaction&)>& counts) const {
  SelfTerm self;
  for (int k = 0; k < std::ssize(model.interactions); ++k) {
    const Interaction& one = model.interactions[k];
    if (!one.self || one.strength == 0 || !one.has_source(target) || !counts(one)) continue;
    const double most = one.strength * kernels[k]->exact(0);
    if (one.strength_formula) {
      self.varying.push_back(k);
      (most > 0 ? self.range.high : self.range.low) += most;
    } else {
      self.fixed += most;
    }
  }
  self.range = {self.range.low + self.fixed, self.range.high + self.fixed};
  return self;
}

void Rules::add_term(std::vector<SumTerm>& terms, int index, int target) {
  const Interaction& interaction = model.interactions[index];
  const Formula* formula = interaction.strength_formula ? &*interaction.strength_formula : nullptr;
  const KernelTable* kernel = kernels[index];
  auto pool = std::ranges::find(pools, kernel, &SumPool::kernel);
  if (pool == pools.end()) {
    pool = pools.insert(pool, {kernel, std::vector<std::uint8_t>(model.species.size())});
    pool->farther_images = farther_images(*kernel, model.domain);
  }
  const SumTerm wanted{.pool = std::size_t(pool - pools.begin()),
                       .raises = interaction.strength > 0,
                       .formula = formula};
  auto term = std::ranges::find_if(terms, [&](const SumTerm& known) {
    return known.pool == wanted.pool && known.raises == wanted.raises && known.formula == formula;
  });
  if (term == terms.end()) term = terms.insert(term, wanted);
  term->strength.resize(model.species.size());

  const bool distance_matters =
      !kernel->is_global() || (formula != nullptr && formula->uses(Variable::Kind::distance));
  if (distance_matters)
    pool->target_diffusion = std::max(pool->target_diffusion, model.species[target].diffusion);
  for (const int source : interaction.sources()) {
    pool->is_source[source] = 1;
    if (distance_matters)
      pool->source_diffusion = std::max(pool->source_diffusion, model.species[source].diffusion);
    term->strength[source] += std::abs(interaction.strength);
    term->strongest = std::max(term->strongest, term->strength[source]);
  }
}

void Rules::read_sums(RateRule& rate) {
  if (!rate.formula) return;
  for (const Variable input : rate.formula->inputs()) {
    if (input.kind != Variable::Kind::sum) continue;
    rate.sums.push_back(input.index);
    species[rate.species].sums.resize(model.sums.size());
    NamedSum& sum = species[rate.species].sums[input.index];
    if (std::exchange(sum.is_read, true)) continue;
    const auto counts = [&](const Interaction& one) {
      return one.sum == input.index && one.has_target(rate.species) && one.strength != 0;
    };
    sum.self = self_term(rate.species, counts);
    for (int k = 0; k < std::ssize(model.interactions); ++k) {
      if (counts(model.interactions[k])) add_term(sum.terms, k, rate.species);
    }
  }
}

// Once the pools are complete.
void Rules::find_shares(std::vector<SumTerm>& terms) const {
  for (SumTerm& term : terms) {
    bool alike = true;
    for (std::size_t s = 0; s < species.size(); ++s) {
      alike &= pools[term.pool].is_source[s] == 0 || term.strength[s] == term.strongest;
    }
    for (std::size_t s = 0; !alike && s < species.size(); ++s) {
      term.share.push_back(static_cast<float>(term.strength[s] / term.strongest));
    }
    if (!alike) term.share.resize(std::max<std::size_t>(species.size(), BracketTable::kFewPieces));
  }
}

}  // namespace sward::engine
