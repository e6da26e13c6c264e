#include "simulation/plan/rules.hpp"

#include <algorithm>
#include <cmath>

#include "model/features.hpp"

namespace sward::engine {
namespace {

using Method = RateRule::Method;

// Vetoes cost in proportion to the sum, so one neighbour alone must not make it larger than this.
constexpr double kMostVetoesOfOne = 1.5;

bool needs_sums(const Formula* formula) {
  return formula != nullptr && formula->uses(Variable::Kind::sum);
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

Rules::Rules(const Model& source) : model(source) {
  require_support(model, Solver::simulation);
  for (const Interaction& interaction : model.interactions) {
    const auto known = std::find_if(tables_.begin(), tables_.end(), [&](const KernelTable& table) {
      return table.kernel().spec() == interaction.kernel;
    });
    kernels.push_back(
        known != tables_.end() ? &*known : &tables_.emplace_back(interaction.kernel, model.domain));
  }
  species.resize(model.species.size());
  for (int k = 0; k < std::ssize(model.transitions); ++k) add_transition(k);
  for (int s = 0; s < std::ssize(model.species); ++s) add_species(s);
  for (RateRule& rate : transitions) add_clock(rate);
  for (int k = 0; k < std::ssize(model.interactions); ++k) add_beams(k);

  for (const Beam& beam : beams) {
    has_sure_changes |=
        beam.cause >= kFirstTransition && !species[beam.sources().front()].ends_by_others;
  }
  displaces = !samplers_.empty();
  anchors = diffuses && !raises_death && !model.domain.has_walls();
  absorbs_paths = diffuses && std::ranges::count(model.domain.edges, Edge::absorbing) > 0;
  for (RateRule& rate : transitions) find_shares(rate.terms);
  for (SpeciesRules& rules : species) {
    for (RateRule* rate : {&rules.death, &rules.birth, &rules.establishment})
      find_shares(rate->terms);
    for (NamedSum& sum : rules.sums) find_shares(sum.terms);
  }
}

RateRule Rules::make_rule(const Rate& given, int target, Cause cause, int transition) {
  RateRule rate{given, target, cause};
  if (rate.base == 0) rate.formula.reset();
  // A product with a base of 0 stays 0.
  if (!rate.is_linear() && rate.base == 0) rate.influences.clear();
  if (!rate.influences.empty()) {
    rate.own = self_term(target, [&](const Interaction& one) {
      return acts_on(one, target, rate.kind, transition);
    });
  }
  rate.self = rate.own.range.high;
  rate.varies = rate.formula || !rate.own.varying.empty();
  read_sums(rate);
  rate.clock = rate.clipped_at(0);
  choose_method(rate);

  // A chance that varies is tested elsewhere, and so starts as 1 here.
  const bool is_chance = rate.kind == Affects::establishment;
  if (rate.varies) rate.clock = is_chance ? 1 : 0;
  rate.drawn_at = is_chance ? 1 : rate.clock;
  if (!rate.varies && rate.clock > 0) {
    rate.log_excess = static_cast<double>(
        std::log(1.0L * rate.drawn_at / (rate.method == Method::vetoed ? rate.clock : rate.base)));
  }
  // With many species, these would take much room.
  rate.influences = std::vector<Influence>();
  return rate;
}

void Rules::choose_method(RateRule& rate) {
  bool raised = false, lowered = false, mild = true;
  for (const Influence& influence : rate.influences) {
    (influence.strength > 0 ? raised : lowered) = true;
    mild &=
        -influence.strength * kernels[influence.interaction]->bounds(0).upper <= kMostVetoesOfOne;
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
  // The influences of one interaction follow each other.
  int last = -1;
  for (const Influence& influence : rate.influences) {
    if (std::exchange(last, influence.interaction) != influence.interaction)
      add_term(rate.terms, last, rate.species);
  }
}

Move Rules::make_move(const std::optional<KernelSpec>& kernel) {
  if (!kernel) return {};
  auto known = std::ranges::find(samplers_, *kernel, &decltype(samplers_)::value_type::first);
  const auto& [spec, sampler] =
      known != samplers_.end()
          ? *known
          : samplers_.emplace_back(*kernel, DistanceSampler(*kernel, model.domain));
  if (spec.shape == KernelShape::global) return {.sampler = &sampler, .is_global = true};
  shifts |= spec.shift != Point{};
  stretches |= spec.stretch.has_value();
  return {&sampler, spec.stretch ? &*spec.stretch : nullptr, spec.shift};
}

void Rules::add_transition(int index) {
  const Transition& step = model.transitions[index];
  RateRule& rate =
      transitions.emplace_back(make_rule(rate_of(model, step.from, Affects::transition, index),
                                         step.from, kFirstTransition + index, index));
  rate.move = make_move(step.kernel);
  rate.is_late =
      std::ranges::any_of(step.set, [](const Assignment& one) { return needs_sums(&one.value); });
  rate.is_gated = step.accept.has_value();
  acceptances.emplace_back();
  if (!step.accept) return;
  acceptances.back() = make_rule(
      {.kind = Affects::establishment, .base = 1, .formula = step.accept}, step.to, rate.cause);
  rate.awaits_acceptance = needs_sums(&*step.accept);
  refuses_early |= !rate.awaits_acceptance;
}

void Rules::add_species(int index) {
  const Species& given = model.species[index];
  SpeciesRules& rules = species[index];
  rules.death = make_rule(rate_of(model, index, Affects::death), index, kDeath);
  rules.birth = make_rule(rate_of(model, index, Affects::birth), index, kBirth);
  rules.birth.move = make_move(given.dispersal);
  rules.establishment = make_rule(rate_of(model, index, Affects::establishment), index, kBirth);
  refuses_early |= rules.establishment.is_thinned();
  questions_young |= rules.establishment.method != Method::plain || rules.establishment.clock < 1;
  rules.offspring = given.offspring;
  rules.diffusion = given.diffusion;
  diffuses |= given.diffusion > 0;
  add_clock(rules.death);
  add_clock(rules.birth);
  if (!given.jump || given.jump->rate == 0) return;
  rules.jump = make_rule(
      {.kind = Affects::transition, .base = given.jump->rate, .formula = given.jump->rate_formula},
      index, kJump);
  rules.jump.move = make_move(given.jump->kernel);
  add_clock(rules.jump);
}

void Rules::add_clock(RateRule& rate) {
  SpeciesRules& own = species[rate.species];
  const bool changes = rate.cause != kDeath && rate.cause != kBirth;
  rate.is_late |= needs_sums(rate.move.stretch);
  rate.awaits_acceptance &= !rate.is_late;
  rate.is_gated |= rate.method != Method::plain || rate.is_late || (changes && rate.varies);
  guards |= rate.is_gated;
  continues |= changes;
  has_late_events |= rate.is_late;
  awaits_acceptance |= rate.awaits_acceptance;
  own.ends_by_others |= rate.cause != kBirth && rate.is_gated;
  if (rate.method == Method::raised) return;
  if (rate.varies) {
    own.varying.push_back(rate.cause);
    varies = true;
  } else {
    (rate.cause == kBirth || rate.is_gated ? own.side_events : own.endings)
        .add(rate.cause, rate.clock);
  }
}

void Rules::add_beams(int index) {
  const Interaction& interaction = model.interactions[index];
  if (interaction.strength == 0) return;
  const bool on_a_rate = interaction.affects != Affects::sum;
  const Cause cause = interaction.affects == Affects::transition
                          ? kFirstTransition + interaction.transition
                      : interaction.affects == Affects::death ? kDeath
                                                              : kBirth;
  double source_diffusion = 0;
  for (const int source : interaction.sources())
    source_diffusion = std::max(source_diffusion, species[source].diffusion);

  const auto first = std::ssize(beams);
  for (const int target : interaction.targets()) {
    SpeciesRules& own = species[target];
    if (!on_a_rate && (own.sums.empty() || !own.sums[interaction.sum].is_read)) continue;
    Beam wanted{&interaction, kernels[index], Effect::none, false, cause};
    const RateRule& rule =
        interaction.affects == Affects::establishment ? own.establishment : rate(target, cause);
    if (on_a_rate && rule.method == Method::vetoed) wanted.effect = Effect::veto;
    if (on_a_rate && rule.is_linear() && interaction.strength > 0) {
      wanted.effect = cause == kDeath ? Effect::kill : Effect::propose;
      wanted.guarded = rule.guards_arrows;
      own.ends_by_others |= cause != kBirth;
    }
    auto beam = std::find_if(beams.begin() + first, beams.end(), [&](const Beam& known) {
      return known.effect == wanted.effect && known.guarded == wanted.guarded;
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
