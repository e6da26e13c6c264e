#include "simulation/windows/plan/window_rules.hpp"
#include "model/formula/ranges.hpp"
#include "simulation/rules/motion.hpp"

#include <algorithm>
#include <cmath>

namespace sward::engine {
namespace {

using Method = RateRule::Method;

// Vetoes cost in proportion to the sum, so one neighbour alone must not make it larger than this.
constexpr double kMostVetoesOfOne = 1.5;

RateRule::Bound bound_of(const RateRule& rate, bool diffuses) {
  if (!rate.formula) return RateRule::Bound::shared;
  using enum Variable::Kind;
  const Formula& formula = *rate.formula;
  const bool wanders = diffuses && formula.reads_place();
  if (!wanders && !formula.uses(time) && rate.sums.empty() && rate.own.varying.empty())
    return RateRule::Bound::value;
  return formula.uses(trait) ? RateRule::Bound::of_row : RateRule::Bound::shared;
}

}  // namespace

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

WindowRules::WindowRules(const Rules& rules) : shared(rules) {
  species.resize(model.species.size());
  for (int k = 0; k < std::ssize(shared.changes); ++k) add_transition(k);
  for (int s = 0; s < std::ssize(model.species); ++s) add_species(s);
  for (RateRule& rate : transitions) add_clock(rate);
  for (int k = 0; k < std::ssize(model.interactions); ++k) add_beams(k);

  for (const Beam& beam : beams) {
    has_sure_changes |=
        beam.cause >= kFirstTransition && !species[beam.sources().front()].ends_by_others;
  }
  anchors = diffuses && !raises_death && !model.domain.has_walls();
  for (RateRule& rate : transitions) find_shares(rate.terms);
  for (SpeciesRules& own : species) {
    for (RateRule* rate : {&own.death, &own.birth, &own.establishment}) find_shares(rate->terms);
    for (NamedSum& sum : own.sums) find_shares(sum.terms);
  }
}

RateRule WindowRules::make_rule(const Rate& given, int target, Cause cause) {
  RateRule rate{given, target, cause};
  const Sum sum = shared.sum_of(given, target);
  rate.own = sum.self;
  rate.self = rate.own.range.high;
  rate.varies = rate.formula || !rate.own.varying.empty();
  read_sums(rate);
  rate.clock = rate.clipped_at(0);
  choose_method(rate, sum);

  // A chance that varies is tested elsewhere, and so starts as 1 here.
  const bool is_chance = rate.kind == Affects::establishment;
  if (rate.varies) rate.clock = is_chance ? 1 : 0;
  rate.drawn_at = is_chance ? 1 : rate.clock;
  if (!rate.varies && rate.clock > 0) {
    rate.log_excess = static_cast<double>(
        std::log(1.0L * rate.drawn_at / (rate.method == Method::vetoed ? rate.clock : rate.base)));
  }
  return rate;
}

void WindowRules::choose_method(RateRule& rate, const Sum& sum) {
  bool raised = false, lowered = false, mild = true;
  for (const Influence& influence : rate.influences) {
    (influence.strength > 0 ? raised : lowered) = true;
    mild &= -influence.strength * shared.kernels[influence.interaction]->bounds(0).upper <=
            kMostVetoesOfOne;
  }
  const bool exponential = rate.response == Response::exponential;
  // Vetoes take a share of the rate without neighbours, which must not hang on anything else.
  const bool splits = rate.sums.empty() && (exponential || rate.own.varying.empty()) &&
                      (rate.kind != Affects::establishment || rate.clock <= 1);
  if (rate.kind == Affects::death &&
      ((exponential && raised) || (!rate.sums.empty() && std::isinf(rate.base)))) {
    rate.method = Method::raised;
  } else if (lowered && !rate.is_linear() && mild && splits) {
    rate.method = Method::vetoed;
  } else if (lowered || !rate.sums.empty()) {
    rate.method = Method::guarded;
  }
  rate.guards_arrows = rate.is_linear() && lowered;
  guards |= rate.method != Method::plain;
  raises_death |= rate.method == Method::raised;
  if (rate.method == Method::vetoed || (rate.is_linear() && !lowered)) return;
  rate.terms = pooled(sum, rate.species);
}

void WindowRules::add_transition(int index) {
  const EventKind& kind = shared.change(kFirstTransition + index);
  RateRule& rate = transitions.emplace_back(make_rule(kind.rate, kind.species, kind.cause));
  // A delay ends its segment in any case.
  rate.is_gated = kind.chance && kind.delay < 0;
  removes |= kind.removes;
  acceptances.emplace_back();
  if (!kind.chance) return;
  acceptances.back() = make_rule(*kind.chance, kind.successor, kind.cause);
  rate.awaits_acceptance = !acceptances.back()->sums.empty();
  refuses_early |= !rate.awaits_acceptance;
}

void WindowRules::add_species(int index) {
  SpeciesRules& rules = species[index];
  rules.offspring = model.species[index].offspring;
  rules.diffusion = model.species[index].diffusion;
  rules.has_delays = !shared.delays[index].empty();
  add_brood(index);
  for (const auto& [cause, rate] :
       {std::pair(kDeath, &rules.death), {kBirth, &rules.birth}, {kJump, &rules.jump}}) {
    *rate = make_rule(shared.kind(index, cause).rate, index, cause);
    if (cause != kJump || rate->base > 0) add_clock(*rate);
  }
  rules.establishment = make_rule(shared.establishments[index], index, kBirth);
  refuses_early |= rules.establishment.is_thinned();
  questions_young |= rules.establishment.method != Method::plain || rules.establishment.clock < 1;
}

void WindowRules::add_brood(int index) {
  SpeciesRules& own = species[index];
  const Formula* litter = shared.kind(index, kBirth).litter;
  own.mates = shared.mates_of(index);
  own.has_brood = own.mates || litter != nullptr;
  has_broods |= own.has_brood;
  if (litter != nullptr) own.brood = std::max(1.0, mean_count(model, *litter));
  if (!own.mates) return;
  own.brood *= kMostSuitors;
  guards = true;
  for (const Term& term : own.mates->terms) {
    if (std::ranges::count(mate_kernels, term.kernel) == 0) mate_kernels.push_back(term.kernel);
    for (std::size_t source = 0; source < species.size(); ++source) {
      if (term.strength[source] == 0) continue;
      species[source].in_halo = true;
      mate_diffusion = std::max(mate_diffusion, own.diffusion + model.species[source].diffusion);
    }
  }
}

void WindowRules::add_clock(RateRule& rate) {
  SpeciesRules& own = species[rate.species];
  const bool changes = rate.cause != kDeath && rate.cause != kBirth;
  rate.is_gated |= rate.method != Method::plain || (changes && rate.varies);
  guards |= rate.is_gated;
  continues |= changes;
  awaits_acceptance |= rate.awaits_acceptance;
  own.ends_by_others |= rate.cause != kBirth && rate.is_gated;
  if (rate.method == Method::raised) return;
  if (rate.varies) {
    own.varying.push_back(rate.cause);
    varies = true;
    rate.bound = bound_of(rate, own.diffusion > 0);
    rate.shared = shared_clocks.size();
    if (rate.bound == RateRule::Bound::shared) shared_clocks.push_back(&rate);
  } else {
    (rate.cause == kBirth || rate.is_gated ? own.side_events : own.endings)
        .add(rate.cause, rate.clock);
  }
}

void WindowRules::add_beams(int index) {
  const Interaction& interaction = model.interactions[index];
  if (interaction.strength == 0 || interaction.affects == Affects::mate) return;
  const bool on_a_rate = interaction.affects != Affects::sum;
  double source_diffusion = 0;
  for (const int source : interaction.sources())
    source_diffusion = std::max(source_diffusion, species[source].diffusion);

  const auto first = std::ssize(beams);
  for (const int target : interaction.targets()) {
    SpeciesRules& own = species[target];
    Cause cause = interaction.affects == Affects::death ? kDeath : kBirth;
    if (interaction.affects == Affects::transition) {
      if (!model.transitions[interaction.transition].starts_from(target)) continue;
      cause = shared.cause_of(interaction.transition, target);
    }
    if (!on_a_rate && (own.sums.empty() || !own.sums[interaction.sum].is_read)) continue;
    Beam wanted{&interaction, shared.kernels[index], Effect::none, false, cause};
    const RateRule& rule =
        interaction.affects == Affects::establishment ? own.establishment : rate(target, cause);
    if (on_a_rate && rule.method == Method::vetoed) wanted.effect = Effect::veto;
    if (on_a_rate && rule.is_linear() && interaction.strength > 0) {
      wanted.effect = cause == kDeath ? Effect::kill : Effect::propose;
      wanted.guarded = rule.guards_arrows;
      own.ends_by_others |= cause != kBirth;
    }
    auto beam = std::find_if(beams.begin() + first, beams.end(), [&](const Beam& known) {
      return known.effect == wanted.effect && known.guarded == wanted.guarded &&
             known.cause == wanted.cause;
    });
    if (beam == beams.end()) beam = beams.insert(beam, wanted);
    beam->targets.push_back(target);
    beam->diffusion = std::max(beam->diffusion, own.diffusion + source_diffusion);
    own.in_halo |= wanted.effect == Effect::propose;
    productive |= wanted.effect == Effect::propose;
  }
  for (const int source : interaction.sources()) {
    species[source].in_halo |= std::ssize(beams) > first;
    species[source].ends_by_others |= interaction.consumes;
  }
  consumes |= interaction.consumes;
  guards |= interaction.consumes;
}

}  // namespace sward::engine
