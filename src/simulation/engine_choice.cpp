// Which engine takes a case. Nothing but its model has a say, so neither have the ranks.
#include <fmt/format.h>

#include <algorithm>
#include <functional>

#include "model/formula/program.hpp"
#include "model/formula/ranges.hpp"
#include "model/mean_field.hpp"
#include "simulation/realization.hpp"

namespace sward {
namespace {

using Kind = Variable::Kind;

// Above this, only the parallel engine has the memory and the speed.
constexpr double kManyIndividuals = 1e6;
// A rate is steep if it can be so many times the model's usual ones.
constexpr double kSteepness = 300;

struct OwnRate {
  std::string key;
  const Formula* formula;  // null for a number
  double bound;
  bool is_death, diffuses;
};

std::vector<OwnRate> own_rates(const Model& model) {
  std::vector<OwnRate> rates;
  const auto add = [&](const std::string& key, const std::optional<Formula>& formula, double bound,
                       const Species& actor, bool is_death = false) {
    if (bound > 0)
      rates.push_back({key, formula ? &*formula : nullptr, bound, is_death, actor.diffusion > 0});
  };
  for (const Species& one : model.species) {
    const std::string key = "species." + one.name;
    add(key + ".birth", one.birth_formula, one.birth, one);
    add(key + ".death", one.death_formula, one.death, one, true);
    if (one.jump) add(key + ".jump.rate", one.jump->rate_formula, one.jump->rate, one);
  }
  for (const Transition& one : model.transitions)
    add("transitions." + one.name + ".rate", one.rate_formula, one.rate, model.species[one.from]);
  return rates;
}

// What the places of a formula's jumps depend on.
struct Steps {
  explicit Steps(const Formula& given) {
    using enum formula::Operation;
    constexpr int kTime = 1, kSum = 2, kOwn = 4;
    std::vector<int> reads;
    for (const formula::Step& step : given.program().steps) {
      const std::array used{step.a, step.b, step.c};
      int own = 0;
      for (int k = 0; k < formula::operands(step.operation); ++k) own |= reads[used[k]];
      if (step.operation == input) {
        const Kind kind = given.inputs()[std::size_t(step.number)].kind;
        own = kind == Kind::time ? kTime : kind == Kind::sum ? kSum : kOwn;
      }
      reads.push_back(own);
      if (step.operation != floor && (step.operation < equal || step.operation == choose)) continue;
      on_dates |= own == kTime;
      in_state |= own == kOwn;
      in_lives |= own == (kTime | kOwn) || (own & kSum) != 0;
    }
  }

  bool on_dates = false;  // as t > 5
  bool in_state = false;  // as size > 5, or x > 5
  bool in_lives = false;  // as t - born > 5, or crowd > 5
};

// With each named sum between these sizes. A formula without a bound goes by its largest number.
double height(const Model& model, const Formula& formula, double least_sum, double most_sum) {
  std::vector<Interval> box;
  for (const Variable input : formula.inputs()) {
    const Interval range = range_of(model, input);
    box.push_back(input.kind != Kind::sum ? range
                  : range.low >= 0        ? Interval{least_sum, most_sum}
                  : range.high <= 0       ? Interval{-most_sum, -least_sum}
                                    : Interval{least_sum > 0 ? least_sum : -most_sum, most_sum});
  }
  const double bound = formula.upper_bound(box, 0.5, 64);
  if (bound < kWholeLine.high) return bound;
  double largest = 0;
  for (const formula::Step& step : formula.program().steps) {
    if (step.operation == formula::Operation::constant)
      largest = std::max(largest, std::abs(step.number));
  }
  return largest;
}

// The key of a formula, and what is so hard about it.
struct Obstacle {
  std::string key, what;
};

std::optional<Obstacle> sum_in_successor(const Model& model) {
  std::optional<Obstacle> found;
  const auto look = [&](const Formula& formula) {
    if (!found && formula.uses(Kind::sum))
      found = {formula.key(), "a named sum in `set` or `stretch`"};
  };
  const auto look_at_move = [&](const KernelSpec& kernel) {
    if (kernel.stretch) look(*kernel.stretch);
  };
  for (const Species& one : model.species) {
    if (one.dispersal) look_at_move(*one.dispersal);
    if (one.jump) look_at_move(one.jump->kernel);
  }
  for (const Transition& one : model.transitions) {
    if (one.kernel) look_at_move(*one.kernel);
    for (const Assignment& assignment : one.set) look(assignment.value);
  }
  return found;
}

// What would end a window at each individual's turn, or fill it with candidates that fail.
std::optional<Obstacle> steep_rate(const Model& model) {
  const std::vector<OwnRate> rates = own_rates(model);
  const auto is_sudden = [](const OwnRate& rate) {
    if (rate.formula == nullptr) return false;
    const Steps steps(*rate.formula);
    return steps.on_dates || steps.in_state || steps.in_lives;
  };
  double usual = 10 / model.time.end;
  for (const OwnRate& rate : rates) {
    if (!is_sudden(rate))
      usual = std::max(usual, rate.formula ? height(model, *rate.formula, 1, 1) : rate.bound);
  }
  for (const OwnRate& rate : rates) {
    if (rate.formula == nullptr) continue;
    const Formula& formula = *rate.formula;
    const double most = height(model, formula, 0, 1);
    if (most <= kSteepness * usual) continue;
    if (formula.uses(Kind::sum) && most > kSteepness * height(model, formula, 1, 1))
      return Obstacle{rate.key,
                      "a rate whose bound over its named sums is far above its usual value"};
    const Steps steps(formula);
    // A death that stays as it is needs no candidates, and a pulse comes to everyone at once.
    const bool lasts = rate.is_death && !formula.uses(Kind::time) && !formula.uses(Kind::sum) &&
                       !(rate.diffuses && formula.reads_place());
    if (steps.in_lives || (steps.in_state && !steps.on_dates && !lasts))
      return Obstacle{rate.key, "a steep step that each individual meets at its own time"};
  }
  return std::nullopt;
}

// What windows can do, but only with a bound or a sum for each individual in each window.
std::optional<Obstacle> dear_formula(const Model& model) {
  for (const OwnRate& rate : own_rates(model)) {
    if (rate.formula != nullptr && rate.formula->uses(Kind::sum))
      return Obstacle{rate.key, "a rate that reads a named sum"};
  }
  for (const Transition& one : model.transitions) {
    if (one.accept && one.accept->uses(Kind::sum))
      return Obstacle{one.accept->key(), "a choice that reads a named sum"};
  }
  return std::nullopt;
}

EngineChoice choose(const Model& model, const std::function<double()>& peak_individuals) {
  using enum EngineKind;
  const EngineKind named = model.simulation ? model.simulation->engine : automatic;
  if (named == queue) return {queue, "the model asks for it"};
  std::optional<Obstacle> obstacle = sum_in_successor(model);
  if (!obstacle) obstacle = steep_rate(model);
  if (obstacle && named == windows) {
    throw InputError(
        fmt::format("{}: the window engine cannot take {}; set simulation.engine to queue or auto",
                    obstacle->key, obstacle->what));
  }
  if (named == windows) return {windows, "the model asks for it"};
  if (obstacle)
    return {queue, fmt::format("windows cannot take {} ({})", obstacle->what, obstacle->key)};
  if (std::ranges::any_of(model.species, [](const Species& one) { return one.diffusion > 0; }))
    return {windows, "it is quicker with diffusion"};
  obstacle = dear_formula(model);
  if (!obstacle) return {windows, "it is quicker with such rates"};
  if (peak_individuals() > kManyIndividuals)
    return {windows, "over a million individuals are expected, and it can use many ranks"};
  return {queue, fmt::format("it is quicker with {} ({})", obstacle->what, obstacle->key)};
}

}  // namespace

EngineChoice choose_engine(const Model& model) {
  return choose(model, [&] { return MeanFieldCourse(model).peak_individuals; });
}

EngineChoice choose_engine(const Model& model, double peak_individuals) {
  return choose(model, [&] { return peak_individuals; });
}

}  // namespace sward
