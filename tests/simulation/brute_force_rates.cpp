#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "simulation/brute_force.hpp"

namespace sward::test {
namespace {

double responded(Response response, double base, double x) {
  if (response == Response::linear) return std::max(0.0, base + x);
  return response == Response::exponential ? base * std::exp(x) : base / (1 - x);
}

}  // namespace

BruteForce::Law BruteForce::law_of(int species, Affects affects, int transition) const {
  const Species& own = model_.species[species];
  Law law{own.death, &own.death_formula, own.death_response};
  if (affects == Affects::birth) law = {own.birth, &own.birth_formula, own.birth_response};
  if (affects == Affects::establishment)
    law = {own.establishment, &own.establishment_formula, own.establishment_response};
  if (affects == Affects::transition)
    law = {model_.transitions[transition].rate, &model_.transitions[transition].rate_formula};
  for (std::size_t k = 0; k < model_.interactions.size(); ++k) {
    const Interaction& term = model_.interactions[k];
    if (term.affects != affects || !term.has_target(species)) continue;
    if (affects != Affects::transition || term.transition == transition)
      law.interactions.push_back(k);
  }
  return law;
}

const BruteForce::Law& BruteForce::law(int species, Action action, int transition) const {
  if (action == Action::change) return changes_[transition][species];
  return (action == Action::die ? deaths_ : action == Action::breed ? births_ : jumps_)[species];
}

double BruteForce::read(Variable variable, const Agent& agent, const Context& context) {
  using Kind = Variable::Kind;
  const int index = variable.index;
  switch (variable.kind) {
    case Kind::time:
    case Kind::due_time:
      return time_;
    case Kind::environment:
      return environment_[index];
    case Kind::place:
      return agent.position[index];
    case Kind::map:
      return maps_[index].at(agent.position, model_.domain);
    case Kind::trait:
    case Kind::target_trait:
      return agent.traits[index];
    case Kind::source_trait:
    case Kind::cause_trait:
      return context.source->traits[index];
    case Kind::distance:
      return length_of(context.offset);
    case Kind::separation:
    case Kind::displacement:
      return context.offset[index];
    case Kind::head_count:
      return head_counts()[index];
    case Kind::uniform:
      return uniform();
    case Kind::normal:
      return normal_(random_);
    case Kind::aggregate:
      throw std::logic_error("an individual's formula reads the whole population");
    case Kind::sum:
      break;
  }
  double sum = 0;
  for (std::size_t k = 0; k < kernels_.size(); ++k) {
    if (model_.interactions[k].sum == index) sum += interaction_sum(k, agent);
  }
  return sum;
}

double BruteForce::value(const Formula& formula, const Agent& agent, Context context) {
  work_ += 4;
  return formula.value_with([&](Variable variable) { return read(variable, agent, context); });
}

// strength * kernel, over all images of the source.
double BruteForce::pair_term(std::size_t interaction, const Agent& target, const Agent& source) {
  const Interaction& term = model_.interactions[interaction];
  if (!term.has_target(target.species) || !term.has_source(source.species)) return 0;
  if (!term.strength_formula)
    return term.strength * wrapped_kernel(interaction, target.position, source.position);
  const Kernel& kernel = kernels_[interaction];
  if (kernel.is_global()) {
    Point gap{};
    for (int axis = 0; axis < model_.domain.dimension; ++axis) {
      gap[axis] = source.position[axis] - target.position[axis];
      if (model_.domain.wraps(axis))
        gap[axis] = std::remainder(gap[axis], model_.domain.size[axis]);
    }
    return value(*term.strength_formula, target, {&source, gap}) / model_.domain.volume();
  }
  double sum = 0;
  for (const Point& gap : image_offsets(target.position, source.position, kernel.range())) {
    sum += value(*term.strength_formula, target, {&source, gap}) * kernel.value(length_of(gap));
  }
  return sum;
}

double BruteForce::self_term(std::size_t interaction, const Agent& target) {
  const Interaction& term = model_.interactions[interaction];
  if (!term.self || !term.has_target(target.species) || !term.has_source(target.species)) return 0;
  return kernel_peaks_[interaction] * (term.strength_formula
                                           ? value(*term.strength_formula, target, {&target, {}})
                                           : term.strength);
}

double BruteForce::interaction_sum(std::size_t interaction, const Agent& target) {
  double sum = self_term(interaction, target);
  for (const Agent& source : agents_) {
    if (source.id != target.id) sum += pair_term(interaction, target, source);
  }
  return sum;
}

double BruteForce::rate(const Law& law, const Agent& agent) {
  double x = 0;
  for (const std::size_t k : law.interactions) x += interaction_sum(k, agent);
  const bool varies = law.formula && *law.formula;
  return responded(law.response, varies ? std::max(0.0, value(**law.formula, agent)) : law.base, x);
}

// The pair's term if nothing changes it between events; otherwise all that it could become. With
// one agent twice, its own term.
Interval BruteForce::pair_range(std::size_t interaction, const Agent& target, const Agent& source) {
  const Interaction& term = model_.interactions[interaction];
  if (!term.has_target(target.species) || !term.has_source(source.species)) return {0, 0};
  if (term.affects == Affects::establishment || term.affects == Affects::mate ||
      (&target == &source && !term.self))
    return {0, 0};
  const bool moves =
      model_.species[target.species].diffusion > 0 || model_.species[source.species].diffusion > 0;
  const auto& formula = term.strength_formula;
  if (!moves && !(formula && (formula->uses(Variable::Kind::time) ||
                              formula->uses(Variable::Kind::environment)))) {
    const double own = &target == &source ? self_term(interaction, target)
                                          : pair_term(interaction, target, source);
    return {own, own};
  }
  const double most = moves ? kernel_maxima_[interaction]
                            : wrapped_kernel(interaction, target.position, source.position);
  return {most * std::min(term.strength, term.opposite),
          most * std::max(term.strength, term.opposite)};
}

// For an agent that is not in the list: it is about to join (sign 1) or has just left (sign -1).
void BruteForce::update_ranges(Agent& agent, double sign) {
  const auto count = [&](std::size_t k, Agent& target, const Agent& source) {
    const Interval range = pair_range(k, target, source);
    target.felt[k].low += sign * range.low;
    target.felt[k].high += sign * range.high;
  };
  for (std::size_t k = 0; k < kernels_.size(); ++k) {
    for (Agent& other : agents_) {
      count(k, other, agent);
      if (sign > 0) count(k, agent, other);
    }
    if (sign > 0) count(k, agent, agent);
  }
}

Interval BruteForce::range_of(Variable variable, const Agent& agent) const {
  using Kind = Variable::Kind;
  const bool moves = model_.species[agent.species].diffusion > 0;
  const int index = variable.index;
  if (variable.kind == Kind::time) return {time_, next_date_};
  if (variable.kind == Kind::environment) return {environment_[index], environment_[index]};
  if (variable.kind == Kind::trait) return {agent.traits[index], agent.traits[index]};
  if (variable.kind == Kind::place) {
    return moves ? Interval{0, model_.domain.size[index]}
                 : Interval{agent.position[index], agent.position[index]};
  }
  if (variable.kind == Kind::map) {
    const double here = maps_[index].at(agent.position, model_.domain);
    return moves ? Interval{maps_[index].range().least, maps_[index].range().greatest}
                 : Interval{here, here};
  }
  Interval sum{0, 0};
  for (std::size_t k = 0; k < kernels_.size(); ++k) {
    const Interaction& term = model_.interactions[k];
    if (term.sum != index) continue;
    // Terms were added and taken away again, with rounding.
    const double slack = 1e-9 * std::abs(term.strength) * kernel_maxima_[k];
    sum.low += std::max(agent.felt[k].low - slack,
                        std::min(term.strength, term.opposite) < 0 ? -INFINITY : 0.0);
    sum.high += std::min(agent.felt[k].high + slack,
                         std::max(term.strength, term.opposite) > 0 ? INFINITY : 0.0);
  }
  return sum;
}

// Every response rises with the base and with x.
double BruteForce::bound(const Law& law, const Agent& agent) {
  double x = 0, base = law.base;
  for (const std::size_t k : law.interactions) x += agent.felt[k].high;
  if (law.formula && *law.formula) {
    work_ += 8;
    const auto range = [&](Variable variable) { return range_of(variable, agent); };
    base = std::clamp((*law.formula)->bounds_with(range).high, 0.0, law.base);
  }
  return responded(law.response, base, x);
}

double BruteForce::bound_anywhere(const Formula& formula) const {
  const auto range = [&](Variable variable) {
    const int index = variable.index;
    if (variable.kind == Variable::Kind::place) return Interval{0, model_.domain.size[index]};
    if (variable.kind != Variable::Kind::map) return range_of(variable, {});
    return Interval{maps_[index].range().least, maps_[index].range().greatest};
  };
  return std::max(formula.bounds_with(range).high, 0.0);
}

}  // namespace sward::test
