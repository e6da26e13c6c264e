#include "simulation/plan/rules.hpp"

#include <algorithm>
#include <cmath>

#include "model/features.hpp"
#include "simulation/plan/bracket_table.hpp"

namespace sward::engine {

Cause cause_of(const Interaction& interaction) {
  if (interaction.affects == Affects::transition) return kFirstTransition + interaction.transition;
  return interaction.affects == Affects::death ? kDeath : kBirth;
}

double pair_diffusion(const Model& model, const Interaction& interaction) {
  return model.species[interaction.target].diffusion + model.species[interaction.source].diffusion;
}

Effect effect_of(const Rules& rules, const Interaction& interaction) {
  const RateRule& rate = rules.rate_under(interaction);
  if (interaction.strength < 0 && rate.method == RateRule::Method::vetoed) return Effect::veto;
  if (interaction.strength <= 0 || !rate.is_linear()) return Effect::none;
  return interaction.affects == Affects::death ? Effect::kill : Effect::propose;
}

const RateRule& Rules::rate_under(const Interaction& interaction) const {
  return interaction.affects == Affects::establishment
             ? species[interaction.target].establishment
             : rate(interaction.target, cause_of(interaction));
}

void Clocks::add(Cause cause, double rate) {
  if (rate <= 0) return;
  total += rate;
  causes.push_back(cause);
  cumulative.push_back(total);
}

Cause Clocks::pick(double u) const {
  std::size_t index = 0;
  for (std::size_t k = 0; k + 1 < causes.size(); ++k) index += u * total >= cumulative[k] ? 1 : 0;
  return causes[index];
}

Rules::Rules(const Model& source) : model(source) {
  require_support(model, Solver::simulation);
  for (const Interaction& interaction : model.interactions) {
    const auto known = std::find_if(tables_.begin(), tables_.end(), [&](const KernelTable& table) {
      return table.kernel().spec() == interaction.kernel;
    });
    kernels.push_back(
        known != tables_.end() ? &*known : &tables_.emplace_back(interaction.kernel, model.domain));
  }
  for (int k = 0; k < std::ssize(model.transitions); ++k) {
    const Transition& transition = model.transitions[k];
    transitions.push_back(
        make_rule(rate_of(model, transition.from, Affects::transition, k), transition.from));
  }
  continues = !transitions.empty();
  for (int s = 0; s < std::ssize(model.species); ++s) add_species(s);

  for (const Interaction& interaction : model.interactions) {
    const bool proposes = effect_of(*this, interaction) == Effect::propose;
    species[interaction.source].in_halo |= interaction.strength != 0;
    species[interaction.target].in_halo |= proposes;
    productive |= proposes;
    species[interaction.target].ends_by_others |=
        interaction.affects == Affects::death || interaction.affects == Affects::transition;
  }
  for (const Interaction& interaction : model.interactions) {
    has_sure_changes |=
        interaction.affects == Affects::transition && !species[interaction.source].ends_by_others;
  }
  displaces = !samplers_.empty();
  anchors = diffuses && !raises_death;
  for (RateRule& rate : transitions) find_shares(rate);
  for (SpeciesRules& rules : species) {
    for (RateRule* rate : {&rules.death, &rules.birth, &rules.establishment}) find_shares(*rate);
  }
}

constexpr double kMostVetoesOfOne = 1.5;

RateRule Rules::make_rule(const Rate& given, int target) {
  RateRule rate{given};
  // A product with a base of 0 stays 0.
  if (!rate.is_linear() && rate.base == 0) return rate;
  rate.clock = rate.clipped_at(0);
  rate.drawn_at = rate.kind == Affects::establishment ? 1 : rate.clock;
  if (rate.response == Response::exponential) {
    rate.log_excess = rate.kind == Affects::establishment ? 0 : rate.self;
  }

  // Vetoes cost in proportion to the sum, so one neighbour alone must not make it large.
  const auto is_mild = [&](const Influence& influence) {
    return -influence.strength * kernels[influence.interaction]->bounds(0).upper <=
           kMostVetoesOfOne;
  };
  bool raised = false, lowered = false;
  for (const Influence& influence : rate.influences)
    (influence.strength > 0 ? raised : lowered) = true;
  if (rate.response == Response::exponential && raised) {
    rate.method = RateRule::Method::raised;
  } else if (lowered && !rate.is_linear() && std::ranges::all_of(rate.influences, is_mild)) {
    rate.method = RateRule::Method::vetoed;
    rate.log_excess = static_cast<double>(std::log(1.0L * rate.drawn_at / rate.clock));
  } else if (lowered || (raised && rate.base + rate.self < 0)) {
    rate.method = RateRule::Method::guarded;
  }
  guards |= rate.method != RateRule::Method::plain;
  if (rate.method == RateRule::Method::guarded || rate.method == RateRule::Method::raised)
    add_terms(rate, target);
  return rate;
}

void Rules::add_terms(RateRule& rate, int target) {
  for (const Influence& influence : rate.influences) {
    const KernelTable* kernel = kernels[influence.interaction];
    auto pool = std::ranges::find(pools, kernel, &SumPool::kernel);
    if (pool == pools.end()) {
      pool = pools.insert(pool, {kernel, std::vector<std::uint8_t>(model.species.size())});
      pool->farther_images = farther_images(*kernel, model.domain);
    }
    pool->is_source[influence.source] = 1;
    if (!kernel->is_global()) {
      pool->source_diffusion =
          std::max(pool->source_diffusion, model.species[influence.source].diffusion);
      pool->target_diffusion = std::max(pool->target_diffusion, model.species[target].diffusion);
    }

    const SumTerm wanted{std::size_t(pool - pools.begin()), influence.strength > 0};
    auto term = std::ranges::find_if(rate.terms, [&](const SumTerm& known) {
      return known.pool == wanted.pool && known.raises == wanted.raises;
    });
    if (term == rate.terms.end()) term = rate.terms.insert(term, wanted);
    term->strength.resize(model.species.size());
    term->strength[influence.source] += std::abs(influence.strength);
    term->strongest = std::max(term->strongest, term->strength[influence.source]);
  }
}

// Once the pools are complete.
void Rules::find_shares(RateRule& rate) const {
  for (SumTerm& term : rate.terms) {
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

void Rules::add_species(int index) {
  const Species& given = model.species[index];
  SpeciesRules& rules = species.emplace_back();
  rules.death = make_rule(rate_of(model, index, Affects::death), index);
  rules.birth = make_rule(rate_of(model, index, Affects::birth), index);
  rules.establishment = make_rule(rate_of(model, index, Affects::establishment), index);
  raises_death |= rules.death.method == RateRule::Method::raised;
  rules.offspring = given.offspring;
  rules.diffusion = given.diffusion;
  diffuses |= given.diffusion > 0;
  if (given.dispersal) rules.dispersal = &samplers_.emplace_back(*given.dispersal, model.domain);
  if (given.jump && given.jump->rate > 0) {
    rules.jump = &samplers_.emplace_back(given.jump->kernel, model.domain);
    rules.endings.add(kJump, given.jump->rate);
    continues = true;
  }

  const auto add_ending = [&](Cause cause, const RateRule& rate) {
    if (rate.method == RateRule::Method::plain) rules.endings.add(cause, rate.clock);
    if (rate.method == RateRule::Method::guarded || rate.method == RateRule::Method::vetoed)
      rules.side_events.add(cause, rate.clock);
  };
  rules.side_events.add(kBirth, rules.birth.clock);
  add_ending(kDeath, rules.death);
  for (int k = 0; k < std::ssize(transitions); ++k) {
    if (model.transitions[k].from == index) add_ending(kFirstTransition + k, transitions[k]);
  }
}

}  // namespace sward::engine
