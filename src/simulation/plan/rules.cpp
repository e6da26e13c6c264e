#include "simulation/plan/rules.hpp"

#include "model/features.hpp"

#include <algorithm>
#include <cmath>

namespace sward::engine {

Cause cause_of(const Interaction& interaction) {
  if (interaction.affects == Affects::transition) return kFirstTransition + interaction.transition;
  return interaction.affects == Affects::death ? kDeath : kBirth;
}

double pair_diffusion(const Model& model, const Interaction& interaction) {
  return model.species[interaction.target].diffusion + model.species[interaction.source].diffusion;
}

bool shoots_arrows(const Rules& rules, const Interaction& interaction) {
  return interaction.strength > 0 && interaction.affects != Affects::establishment &&
         rules.rate(interaction.target, cause_of(interaction)).response == Response::linear;
}

Hurdle RateRule::hurdle(double u, double drawn_at) const {
  // Linear: u (clock + raised) < base + self + raised - lowered, as arrows are candidates too.
  if (response == Response::linear) return {1 - u, u * drawn_at - (base + self)};
  const long double share = u * drawn_at / base;
  const long double x = response == Response::exponential ? std::log(share) : 1 - 1 / share;
  return {1, static_cast<double>(x) - self};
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
    transitions.push_back(make_rule(rate_of(model, transition.from, Affects::transition, k)));
  }
  continues = !transitions.empty();
  for (int s = 0; s < std::ssize(model.species); ++s) add_species(s);

  for (const Interaction& interaction : model.interactions) {
    species[interaction.source].is_source |= interaction.strength != 0;
    productive |= shoots_arrows(*this, interaction) && cause_of(interaction) != kDeath;
  }
  displaces = !samplers_.empty();
  for (const RateRule& rate : transitions) collect_sum_terms(rate);
  for (const SpeciesRules& rules : species) {
    for (const RateRule* rate : {&rules.death, &rules.birth, &rules.establishment}) {
      collect_sum_terms(*rate);
    }
  }
}

RateRule Rules::make_rule(const Rate& given) const {
  RateRule rate{given};
  // A product with a base of 0 stays 0.
  if (!rate.is_linear() && rate.base == 0) return rate;
  rate.clock = rate.clipped_at(0);

  bool raised = false, lowered = false;
  for (const Influence& influence : rate.influences) {
    const int k = influence.interaction;
    const Interaction& interaction = model.interactions[k];
    auto term = std::find_if(rate.terms.begin(), rate.terms.end(),
                             [&](const SumTerm& known) { return known.kernel == kernels[k]; });
    if (term == rate.terms.end()) {
      const std::vector<double> zeros(model.species.size(), 0);
      term = rate.terms.insert(term, {kernels[k], zeros, zeros, 0});
    }
    const bool raises = interaction.strength > 0;
    (raises ? term->raise : term->lower)[interaction.source] += std::abs(interaction.strength);
    (raises ? raised : lowered) = true;
    term->diffusion = std::max(term->diffusion, pair_diffusion(model, interaction));
  }

  if (rate.response == Response::exponential && raised) {
    rate.method = RateRule::Method::raised;
  } else if (lowered || (raised && rate.base + rate.self < 0)) {
    rate.method = RateRule::Method::guarded;
  } else {
    rate.terms.clear();
  }
  return rate;
}

void Rules::add_species(int index) {
  const Species& given = model.species[index];
  SpeciesRules& rules = species.emplace_back();
  rules.death = make_rule(rate_of(model, index, Affects::death));
  rules.birth = make_rule(rate_of(model, index, Affects::birth));
  rules.establishment = make_rule(rate_of(model, index, Affects::establishment));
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
    if (rate.method == RateRule::Method::guarded) rules.side_events.add(cause, rate.clock);
  };
  rules.side_events.add(kBirth, rules.birth.clock);
  add_ending(kDeath, rules.death);
  for (int k = 0; k < std::ssize(transitions); ++k) {
    if (model.transitions[k].from == index) add_ending(kFirstTransition + k, transitions[k]);
  }
}

void Rules::collect_sum_terms(const RateRule& rate) {
  for (const SumTerm& term : rate.terms) {
    guards = true;
    sum_terms.push_back(&term);
    for (std::size_t s = 0; s < species.size(); ++s) {
      species[s].is_summed |= term.raise[s] + term.lower[s] > 0;
    }
  }
}

}  // namespace sward::engine
