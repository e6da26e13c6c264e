// The part of WindowRules that lists what sums over neighbours are needed.
#include "simulation/neighbours/bracket_table.hpp"
#include "simulation/windows/plan/window_rules.hpp"

namespace sward::engine {

std::vector<SumTerm> WindowRules::pooled(const Sum& sum, int target) {
  std::vector<SumTerm> terms;
  for (const Term& term : sum.terms) {
    auto pool = std::ranges::find(pools, term.kernel, &SumPool::kernel);
    if (pool == pools.end()) {
      pool = pools.insert(pool, {term.kernel, std::vector<std::uint8_t>(model.species.size())});
      pool->farther_images = farther_images(*term.kernel, model.domain);
    }
    terms.push_back({term, std::size_t(pool - pools.begin())});
    const bool distance_matters =
        !term.kernel->is_global() || (term.formula != nullptr && term.formula->reads_separation());
    for (std::size_t source = 0; source < term.strength.size(); ++source) {
      if (term.strength[source] == 0) continue;
      pool->is_source[source] = 1;
      if (!distance_matters) continue;
      pool->target_diffusion = std::max(pool->target_diffusion, model.species[target].diffusion);
      pool->source_diffusion = std::max(pool->source_diffusion, model.species[source].diffusion);
    }
  }
  return terms;
}

void WindowRules::read_sums(RateRule& rate) {
  if (!rate.formula) return;
  for (const Variable input : rate.formula->inputs()) {
    if (input.kind != Variable::Kind::sum) continue;
    rate.sums.push_back(input.index);
    species[rate.species].sums.resize(model.sums.size());
    NamedSum& sum = species[rate.species].sums[input.index];
    if (std::exchange(sum.is_read, true)) continue;
    const Sum given = shared.named_sum(input.index, rate.species);
    sum.self = given.self;
    sum.terms = pooled(given, rate.species);
  }
}

// Once the pools are complete.
void WindowRules::find_shares(std::vector<SumTerm>& terms) const {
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
