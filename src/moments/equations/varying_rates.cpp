#include "moments/equations/varying_rates.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "model/errors.hpp"
#include "model/formula/ranges.hpp"
#include "moments/equations/time_course.hpp"

namespace sward {

bool varies_in_time(const Model& model) {
  bool varies = false;
  for_each_rate_formula(model, [&](const Formula& formula, int) {
    varies = varies || formula.uses(Variable::Kind::time);
  });
  return varies;
}

const Formula* first_formula_of_sums(const Model& model) {
  const Formula* found = nullptr;
  for_each_rate_formula(model, [&](const Formula& formula, int) {
    if (found == nullptr && formula.uses(Variable::Kind::sum)) found = &formula;
  });
  return found;
}

const Formula* strength_that_defeats_variance(const Model& model) {
  const Formula* found = nullptr;
  Processes(model).for_each_rate([&](const Rate& rate, int) {
    for (const Influence& influence : rate.influences) {
      const auto& formula = model.interactions[influence.interaction].strength_formula;
      if (formula && !rate.is_linear()) found = &*formula;
    }
  });
  return found;
}

VaryingRates::VaryingRates(const Model& model, Processes& processes, NamedSums& sums,
                           int point_kernel)
    : processes_(processes),
      clock_(model),
      sums_(sums),
      interactions_(model.interactions),
      volume_(model.domain.volume()) {
  for (const int map : maps_in_rates(model)) {
    habitats_.push_back(
        {map, model.maps[map].mean(), MapScales(model.maps[map], model.domain).deviation});
  }
  const auto follow = [&](Rate& rate, int species) {
    const auto varies = [&](const Influence& one) {
      return interactions_[one.interaction].strength_formula.has_value();
    };
    if (reads_sums(rate)) {
      if (rate.influences.empty()) rate.response = Response::linear;
      rate.base = rate.is_linear() ? 0 : 1;
    }
    if ((!rate.formula || reads_sums(rate)) && std::ranges::none_of(rate.influences, varies))
      return;
    add_habitats(rate, point_kernel);
    varying_.emplace_back(&rate, species);
  };
  for (Process& process : processes.list) {
    follow(process.rate, process.from);
    if (process.establishment) follow(*process.establishment, process.to);
  }
  for (const Species& own : model.species)
    arrivals_.push_back({.base = own.immigration, .formula = own.immigration_formula});
  for (int i = 0; i < processes.species_count(); ++i) {
    follow(arrivals_[i], i);
    for (SumPart& part : sums.parts(i)) follow(part.terms, i);
  }
  for_each_rate_formula(model, [&](const Formula& formula, int species) {
    if (changes_within_steps(formula)) add_timed(model, formula, species);
  });
  set_time(0);
}

void VaryingRates::add_timed(const Model& model, const Formula& formula, int species) {
  using enum Timed::Role;
  const auto is = [&](const std::optional<Formula>& one) { return one && &*one == &formula; };
  Timed timed{formula, rate, species, {0, HUGE_VAL}, 0};
  if (is(model.species[species].immigration_formula)) timed.role = immigration;
  if (is(model.species[species].establishment_formula)) {
    timed.role = chance;
    timed.range.high = 1;
  }
  for (const Interaction& term : model.interactions) {
    if (!is(term.strength_formula)) continue;
    timed.role = strength;
    if (term.strength < 0) timed.range = {-HUGE_VAL, 0};
  }
  const Interval reached =
      formula.extremes_with([&](Variable input) { return range_of(model, input); }).reached;
  timed.size = std::max(
      {0.0, std::min(reached.high, timed.range.high), -std::max(reached.low, timed.range.low)});
  timed_.push_back(std::move(timed));
}

void VaryingRates::add_habitats(Rate& rate, int point_kernel) {
  for (int k = 0; rate.formula && k < std::ssize(habitats_); ++k) {
    if (!rate.formula->uses(Variable{Variable::Kind::map, habitats_[k].map})) continue;
    rate.response = Response::linear;  // any other has no neighbours to respond to
    rate.influences.push_back({processes_.species_count() + k, point_kernel, 0, -1});
  }
}

Field VaryingRates::inputs_at(const Formula& formula, double time, int raised) const {
  Field values;
  for (const Variable input : formula.inputs()) {
    if (input.kind != Variable::Kind::map) {
      values.push_back(input.kind == Variable::Kind::time ? time : 0);
      continue;
    }
    const auto habitat = std::ranges::find(habitats_, input.index, &Habitat::map);
    values.push_back(habitat->mean +
                     (habitat - habitats_.begin() == raised ? habitat->deviation : 0));
  }
  return values;
}

double VaryingRates::value_at(const Formula& formula, double time, int raised) const {
  const Field inputs = inputs_at(formula, time, raised);
  const double value = formula.unchecked(inputs);
  // Minus infinity is clipped like any negative rate.
  if (!(value < HUGE_VAL)) throw RunError(formula.describe(inputs));
  return value;
}

void VaryingRates::update(Rate& rate, int species, double time) const {
  const double mean = rate.formula && !reads_sums(rate) ? value_at(*rate.formula, time) : rate.base;
  rate.base = std::clamp(mean, 0.0, rate.kind == Affects::establishment ? 1 : HUGE_VAL);
  rate.self = 0;
  for (Influence& influence : rate.influences) {
    if (const int habitat = influence.source - processes_.species_count(); habitat >= 0) {
      // Where even the mean is clipped, most places are.
      influence.strength =
          mean == rate.base && rate.formula ? value_at(*rate.formula, time, habitat) - mean : 0;
      continue;
    }
    const Interaction& term = interactions_[influence.interaction];
    if (term.strength_formula) {
      const double strength = value_at(*term.strength_formula, time);
      influence.strength = strength * term.strength > 0 ? strength : 0;
    }
    if (term.self && influence.source == species) {
      rate.self += influence.strength * processes_.interaction_kernels[influence.kernel].value(0);
    }
  }
}

void VaryingRates::set_time(double elapsed) {
  time_ = clock_.at(elapsed);
  for (const auto& [rate, species] : varying_) update(*rate, species, time_);
  for (int i = 0; i < processes_.species_count(); ++i)
    processes_.immigration[i] = arrivals_[i].base;
}

// The integral of a formula against which the error of a step is judged: what its full size gives
// in a typical time, but no more than would change the densities by their own size.
double VaryingRates::telling_integral(const Timed& timed, View densities, double step) const {
  using enum Timed::Role;
  double drastic = timed.role == chance ? 1 / processes_.typical_rate : 1;
  if (timed.role == strength)
    drastic = 1 / std::max(std::reduce(densities.begin(), densities.end()), 1 / volume_);
  if (timed.role == immigration)
    drastic = std::abs(densities[timed.species]) + 1e-6 * timed.size * step;
  return std::clamp(timed.size / processes_.typical_rate, 1e-9 * drastic, drastic);
}

// Simpson's rule on three samples must agree with that on five, and no pulse may lie between them.
bool VaryingRates::is_resolved(const Timed& timed, int raised, Interval times, View densities,
                               double tolerance) const {
  Field inputs = inputs_at(timed.formula, times.low, raised);
  for (std::size_t k = 0; k < inputs.size(); ++k) {
    for (const SumPart& part : sums_.parts(timed.species)) {
      if (timed.formula.inputs()[k] != Variable{Variable::Kind::sum, part.sum}) continue;
      inputs[k] += part.terms.self;
      for (const Influence& one : part.terms.influences)
        inputs[k] += one.strength * densities[one.source];
    }
  }
  // The slope along a map is not clipped.
  const TimeCourse course(timed.formula, inputs, raised < 0 ? timed.range : kWholeLine);
  QuarterSamples f{};
  for (int k = 0; k < 5; ++k) f[k] = course.at(std::lerp(times.low, times.high, k / 4.0));
  const double step = times.high - times.low;
  const double allowed =
      tolerance * (telling_integral(timed, densities, step) +
                   step * std::min(std::abs(f.front()), std::abs(f.back())) / 16);
  if (step * std::abs(fourth_difference(f)) / 12 > allowed) return false;
  return !course.hides_pulse(times, f, {.area = allowed, .pieces = 16});
}

double VaryingRates::resolved_step(double elapsed, double step, View densities,
                                   double tolerance) const {
  const double time = clock_.at(elapsed);
  // A jump is pinned down no further than the time's own rounding allows.
  const double shortest = 1e-15 * std::max({std::abs(time), elapsed, 1e-6 * step});
  const auto resolves_all = [&] {
    for (const Timed& timed : timed_) {
      for (int raised = -1; raised < std::ssize(habitats_); ++raised) {
        if (raised >= 0 && !timed.formula.uses({Variable::Kind::map, habitats_[raised].map}))
          continue;
        if (!is_resolved(timed, raised, {time, clock_.at(elapsed + step)}, densities, tolerance))
          return false;
      }
    }
    return true;
  };
  while (step > shortest && !resolves_all()) step /= 2;
  return step;
}

}  // namespace sward
