#include "moments/equations/varying_rates.hpp"

#include <algorithm>
#include <cmath>

#include "model/formula/ranges.hpp"

namespace sward {

bool varies_in_time(const Model& model) {
  bool varies = false;
  for_each_rate_formula(model, [&](const Formula& formula, int) {
    varies = varies || formula.uses(Variable::Kind::time);
  });
  return varies;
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

VaryingRates::VaryingRates(const Model& model, Processes& processes, int point_kernel)
    : processes_(processes), interactions_(model.interactions) {
  for (const int map : maps_in_rates(model)) {
    habitats_.push_back(
        {map, model.maps[map].mean(), MapScales(model.maps[map], model.domain).deviation});
  }
  const auto follow = [&](Rate& rate, int species) {
    const auto varies = [&](const Influence& one) {
      return interactions_[one.interaction].strength_formula.has_value();
    };
    if (!rate.formula && std::ranges::none_of(rate.influences, varies)) return;
    add_habitats(rate, point_kernel);
    varying_.emplace_back(&rate, species);
  };
  for (Process& process : processes.list) {
    follow(process.rate, process.from);
    if (process.establishment) follow(*process.establishment, process.to);
  }
  for (const Species& own : model.species)
    arrivals_.push_back({.base = own.immigration, .formula = own.immigration_formula});
  for (int i = 0; i < processes.species_count(); ++i) follow(arrivals_[i], i);
  for_each_rate_formula(model, [&](const Formula& formula, int) {
    if (!formula.uses(Variable::Kind::time)) return;
    const Interval reached =
        formula.extremes_with([&](Variable input) { return range_of(model, input); }).reached;
    timed_.emplace_back(formula, std::max(std::abs(reached.low), std::abs(reached.high)));
  });
  set_time(0);
}

void VaryingRates::add_habitats(Rate& rate, int point_kernel) {
  for (int k = 0; rate.formula && k < std::ssize(habitats_); ++k) {
    if (!rate.formula->uses(Variable{Variable::Kind::map, habitats_[k].map})) continue;
    rate.response = Response::linear;  // any other has no neighbours to respond to
    rate.influences.push_back({processes_.species_count() + k, point_kernel, 0, -1});
  }
}

double VaryingRates::input_at(Variable input, double time, int raised) const {
  if (input.kind == Variable::Kind::time) return time;
  const auto habitat = std::ranges::find(habitats_, input.index, &Habitat::map);
  return habitat->mean + (habitat - habitats_.begin() == raised ? habitat->deviation : 0);
}

double VaryingRates::value_at(const Formula& formula, double time, int raised) const {
  return formula.value_with([&](Variable input) { return input_at(input, time, raised); });
}

void VaryingRates::update(Rate& rate, int species, double time) const {
  const double mean = rate.formula ? value_at(*rate.formula, time) : rate.base;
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

void VaryingRates::set_time(double time) {
  for (const auto& [rate, species] : varying_) update(*rate, species, time);
  for (int i = 0; i < processes_.species_count(); ++i)
    processes_.immigration[i] = arrivals_[i].base;
}

// Simpson's rule on three samples must agree with that on five, and the formula's bounds must not
// hint at a pulse between them. Clipping at 0 makes a corner, so that is tried too.
bool VaryingRates::is_resolved(const Formula& formula, int raised, Interval times,
                               double allowed) const {
  std::array<double, 5> f{};
  for (int k = 0; k < 5; ++k)
    f[k] = value_at(formula, std::lerp(times.low, times.high, k / 4.0), raised);
  const Bounds bounds = formula.bounds_with([&](Variable input) {
    const double value = input_at(input, 0, raised);
    return input.kind == Variable::Kind::time ? times : Interval{value, value};
  });
  const auto [least, most] = std::ranges::minmax(f);
  const double unseen = std::max(bounds.high - most, least - bounds.low);
  if (unseen > (most - least) / 2 + allowed) return false;
  for (const Interval clip : {kWholeLine, Interval{0, HUGE_VAL}}) {
    for (double& value : f) value = std::clamp(value, clip.low, clip.high);
    if (std::abs(f[0] - 4 * f[1] + 6 * f[2] - 4 * f[3] + f[4]) / 12 > allowed) return false;
  }
  return true;
}

double VaryingRates::resolved_step(double time, double step, double tolerance) const {
  for (const auto& [formula, size] : timed_) {
    for (int raised = -1; raised < std::ssize(habitats_); ++raised) {
      // What a step misses is relative to the formula's size, over a typical time.
      while (step > 1e-12 * std::max(time, 1 / processes_.typical_rate) &&
             !is_resolved(formula, raised, {time, time + step},
                          tolerance * size / (step * processes_.typical_rate))) {
        step /= 2;
      }
    }
  }
  return step;
}

}  // namespace sward
