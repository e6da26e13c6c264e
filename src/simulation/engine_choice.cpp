// Which engine takes a case. Nothing but its model has a say, so neither have the ranks.
#include <fmt/format.h>

#include <algorithm>
#include <functional>
#include <numbers>

#include "model/formula/builder.hpp"
#include "model/formula/ranges.hpp"
#include "model/kernel/kernel.hpp"
#include "model/mean_field.hpp"
#include "model/model_formulas.hpp"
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
  for (const Transition& one : model.transitions) {
    const int fastest =
        std::ranges::max(one.origins(), {}, [&](int s) { return model.species[s].diffusion; });
    add("transitions." + one.name + ".rate", one.rate_formula, one.rate, model.species[fastest]);
  }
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
      in_lives |= own == (kTime | kOwn);
      in_sums |= (own & kSum) != 0;
    }
  }

  bool any() const { return on_dates || in_state || in_lives || in_sums; }

  bool on_dates = false;  // as t > 5
  bool in_state = false;  // as size > 5, or x > 5
  bool in_lives = false;  // as t - born > 5
  bool in_sums = false;   // as crowd > 5
};

// The formula with all its tests holding, or all failing.
Formula with_tests(const Formula& given, bool hold) {
  using enum formula::Operation;
  formula::Program program = given.program();
  for (formula::Step& step : program.steps) {
    if (step.operation >= equal && step.operation != choose) step = {.number = hold ? 1.0 : 0.0};
  }
  return formula::Builder(program).formula(static_cast<int>(program.steps.size()) - 1);
}

// With each named sum from this size up to 1. A formula without a bound goes by its largest number.
double height(const Model& model, const Formula& formula, double least_sum) {
  std::vector<Interval> box;
  for (const Variable input : formula.inputs()) {
    const Interval range = range_of(model, input);
    box.push_back(input.kind != Kind::sum ? range
                  : range.low >= 0        ? Interval{least_sum, 1}
                  : range.high <= 0       ? Interval{-1, -least_sum}
                                          : Interval{least_sum > 0 ? least_sum : -1, 1});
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

// The heights on the two sides of its steps, with each named sum from this size up to 1.
Interval branch_heights(const Model& model, const Formula& formula, double least_sum = 1) {
  const auto [low, high] = std::minmax({height(model, with_tests(formula, true), least_sum),
                                        height(model, with_tests(formula, false), least_sum)});
  return {low, high};
}

// As 1 / sqrt(t - born).
bool is_infinite_at_birth(const Model& model, const Formula& formula) {
  const auto is_bounded_at = [&](double time) {
    const auto range = [&](Variable input) {
      if (input.kind == Kind::time) return Interval{time, time};
      const Interval values = range_of(model, input);
      return std::isfinite(values.high - values.low) ? values
             : input.kind == Kind::trait             ? Interval{model.time.start, model.time.start}
                                                     : Interval{0, 0};
    };
    return formula.bounds_with(range).high < kWholeLine.high;
  };
  return !is_bounded_at(model.time.start) &&
         is_bounded_at(model.time.start + 1e-6 * model.time.duration());
}

// The key of a formula, and what is so hard about it.
struct Obstacle {
  std::string key, what;
};

std::optional<Obstacle> hard_successor(const Model& model) {
  std::optional<Obstacle> found;
  const auto look = [&](const Formula& formula) {
    if (!found && formula.uses(Kind::sum))
      found = {formula.key(), "a named sum in `set`, `stretch`, `shift` or `litter`"};
  };
  const auto look_at_move = [&](const KernelSpec& kernel) {
    if (!found && !kernel.toward.empty())
      found = {kernel.toward.front().key(), "a move that is aimed by `toward`"};
    for_each_formula(kernel, look);
  };
  for (const Species& one : model.species) {
    if (one.dispersal) look_at_move(*one.dispersal);
    if (one.jump) look_at_move(one.jump->kernel);
    if (one.litter) look(*one.litter);
  }
  for (const Transition& one : model.transitions) {
    if (one.kernel) look_at_move(*one.kernel);
    for (const Assignment& assignment : one.set) look(assignment.value);
  }
  return found;
}

// The pace at which the model goes on, whatever its rates do behind their steps.
double usual_rate(const Model& model) {
  double usual = 10 / model.time.duration();
  for (const OwnRate& rate : own_rates(model)) {
    if (rate.formula == nullptr) {
      usual = std::max(usual, rate.bound);
    } else if (!Steps(*rate.formula).any()) {
      usual = std::max(usual, height(model, *rate.formula, 1));
    } else {
      usual = std::max(usual, branch_heights(model, *rate.formula).low);
    }
  }
  return usual;
}

// A birth behind a step may well last, and then sets the pace however high it is.
double highest_birth(const Model& model) {
  double highest = 0;
  for (const Species& one : model.species) {
    if (one.birth_formula)
      highest = std::max(highest, branch_heights(model, *one.birth_formula).high);
  }
  return highest;
}

// Whether it can be above a level for longer than a pulse.
bool stays_above(const Model& model, const Formula& formula, double level) {
  constexpr int kLooks = 64;
  int above = 0;
  for (int look = 0; look < kLooks; ++look) {
    const double time =
        model.time.start + (look + std::numbers::inv_pi) / kLooks * model.time.duration();
    const Bounds found = formula.bounds_with([&](Variable input) {
      return input.kind == Kind::time ? Interval{time, time} : range_of(model, input);
    });
    above += found.high > level ? 1 : 0;
  }
  return above > 1;
}

// What would end a window at each individual's turn, or fill it with candidates that fail.
std::optional<Obstacle> steep_rate(const Model& model, double usual) {
  for (const OwnRate& rate : own_rates(model)) {
    if (rate.formula == nullptr) continue;
    const Formula& formula = *rate.formula;
    if (is_infinite_at_birth(model, formula))
      return Obstacle{rate.key, "a rate that starts infinite"};
    const double highest = branch_heights(model, formula, 0).high;
    if (highest <= kSteepness * usual) continue;
    if (highest > kSteepness * branch_heights(model, formula).high)
      return Obstacle{rate.key,
                      "a rate whose bound over its named sums is far above its usual value"};
    const Steps steps(formula);
    // A death that stays as it is needs no candidates, and a pulse comes to everyone at once.
    const bool lasts = rate.is_death && !formula.uses(Kind::time) && !formula.uses(Kind::sum) &&
                       !(rate.diffuses && formula.reads_place());
    const bool is_pulse = steps.on_dates && !stays_above(model, formula, kSteepness * usual);
    if (steps.in_lives || steps.in_sums || (steps.in_state && !is_pulse && !lasts))
      return Obstacle{rate.key, "a steep step that each individual meets at its own time"};
  }
  return std::nullopt;
}

// Those of rates and chances that read a named sum.
std::vector<const Formula*> formulas_of_sums(const Model& model) {
  std::vector<const Formula*> formulas;
  for (const OwnRate& rate : own_rates(model)) formulas.push_back(rate.formula);
  for (const Species& one : model.species)
    formulas.push_back(one.establishment_formula ? &*one.establishment_formula : nullptr);
  for (const Transition& one : model.transitions)
    formulas.push_back(one.accept ? &*one.accept : nullptr);
  std::erase_if(formulas,
                [](const Formula* one) { return one == nullptr || !one->uses(Kind::sum); });
  return formulas;
}

template <class Test>
bool reads_sum(const Model& model, const Formula& formula, Test test) {
  return std::ranges::any_of(model.interactions, [&](const Interaction& one) {
    return formula.uses({Kind::sum, one.sum}) && test(one);
  });
}

bool is_global(const Interaction& one) { return one.kernel.shape == KernelShape::global; }

// Such as a quota: near it, each event waits for every earlier one in the domain.
std::optional<Obstacle> step_in_global_sum(const Model& model) {
  for (const Formula* formula : formulas_of_sums(model)) {
    if (Steps(*formula).in_sums && reads_sum(model, *formula, is_global))
      return Obstacle{formula->key(), "a threshold on a `global` sum"};
  }
  return std::nullopt;
}

// What windows can do, but with a short one for each individual or pair that it hits.
std::optional<Obstacle> lasting_rise(const Model& model, double usual) {
  const auto rises = [&](const Formula& formula, double scale) {
    return Steps(formula).on_dates && stays_above(model, formula, kSteepness * usual * scale);
  };
  const char* what = "a rate that rises steeply and stays";
  for (const OwnRate& rate : own_rates(model)) {
    if (rate.formula != nullptr && !rate.formula->uses(Kind::sum) && rises(*rate.formula, 1))
      return Obstacle{rate.key, what};
  }
  for (const Interaction& one : model.interactions) {
    if (!one.strength_formula || one.affects == Affects::sum) continue;
    const double peak = Kernel(one.kernel, model.domain, KernelUse::interaction).value(0);
    if (rises(*one.strength_formula, 1 / peak)) return Obstacle{one.strength_formula->key(), what};
  }
  return std::nullopt;
}

// Windows add up a `global` sum anew for each trial.
std::optional<Obstacle> global_sum(const Model& model) {
  for (const Formula* formula : formulas_of_sums(model)) {
    if (reads_sum(model, *formula, is_global)) return Obstacle{formula->key(), "a `global` sum"};
  }
  return std::nullopt;
}

// Windows bracket a plain sum quickly, but must look at each source whose strength is a formula.
// And the brackets of several sums leave a rate wide open.
std::optional<Obstacle> dear_formula(const Model& model) {
  const auto varies = [](const Interaction& one) { return one.strength_formula.has_value(); };
  for (const Formula* formula : formulas_of_sums(model)) {
    if (reads_sum(model, *formula, varies))
      return Obstacle{formula->key(), "a named sum whose strength is a formula"};
  }
  for (const OwnRate& rate : own_rates(model)) {
    if (rate.formula != nullptr &&
        std::ranges::count(rate.formula->inputs(), Kind::sum, &Variable::kind) > 1)
      return Obstacle{rate.key, "a rate of several named sums"};
  }
  return std::nullopt;
}

// Such as a ring cull. Windows propose all that would follow from each candidate, though few pass.
std::optional<Obstacle> high_threshold(const Model& model, double usual) {
  for (const OwnRate& rate : own_rates(model)) {
    if (rate.formula != nullptr && Steps(*rate.formula).in_sums &&
        branch_heights(model, *rate.formula).high > 2 * usual)
      return Obstacle{rate.key, "a high rate behind a threshold on a named sum"};
  }
  return std::nullopt;
}

// The queue takes less of a long tail into a first look, if no rate needs the sum for its bound.
// With any other interaction, windows make up for that.
std::optional<Obstacle> long_tail(const Model& model,
                                  const std::function<double()>& peak_individuals) {
  constexpr double kManyInRange = 1000, kLongRange = 6;
  const auto is_sum = [](const Interaction& one) { return one.affects == Affects::sum; };
  const auto has_bound = [](const OwnRate& rate) { return std::isfinite(rate.bound); };
  if (!std::ranges::all_of(model.interactions, is_sum) ||
      !std::ranges::all_of(own_rates(model), has_bound))
    return std::nullopt;
  double volume = 0;
  std::optional<Obstacle> found;
  std::vector<KernelSpec> seen;
  for (const Formula* formula : formulas_of_sums(model)) {
    for (const Interaction& one : model.interactions) {
      if (!formula->uses({Kind::sum, one.sum}) || std::ranges::count(seen, one.kernel) > 0)
        continue;
      const Kernel kernel(seen.emplace_back(one.kernel), model.domain, KernelUse::interaction);
      const double own = ball_volume(model.domain.dimension, kernel.range());
      if (own <= volume || kernel.range() < kLongRange * kernel.radius_within(0.5)) continue;
      volume = own;
      found = {formula->key(), "a named sum over a long tail"};
    }
  }
  return found && peak_individuals() * volume / model.domain.volume() > kManyInRange ? found
                                                                                     : std::nullopt;
}

// Windows try out several mates for each birth, and look at everyone in range for it.
std::optional<Obstacle> mates(const Model& model, bool only_global) {
  for (std::size_t k = 0; k < model.interactions.size(); ++k) {
    const Interaction& one = model.interactions[k];
    if (one.affects == Affects::mate && (!only_global || is_global(one)))
      return Obstacle{fmt::format("interactions.{}", k), "mates"};
  }
  return std::nullopt;
}

EngineChoice choose(const Model& model, const std::function<double()>& peak_individuals) {
  using enum EngineKind;
  const EngineKind named = model.simulation ? model.simulation->engine : automatic;
  if (named == queue) return {queue, "the model asks for it"};
  std::optional<Obstacle> obstacle = hard_successor(model);
  if (!obstacle) obstacle = step_in_global_sum(model);
  const double usual = usual_rate(model);
  if (!obstacle) obstacle = steep_rate(model, std::max(usual, highest_birth(model)));
  if (obstacle && named == windows) {
    throw InputError(
        fmt::format("{}: the window engine cannot take {}; set simulation.engine to queue or auto",
                    obstacle->key, obstacle->what));
  }
  if (named == windows) return {windows, "the model asks for it"};
  if (obstacle)
    return {queue, fmt::format("windows cannot take {} ({})", obstacle->what, obstacle->key)};
  obstacle = steep_rate(model, usual);
  if (!obstacle) obstacle = mates(model, false);
  if (!obstacle) obstacle = global_sum(model);
  if (!obstacle) obstacle = lasting_rise(model, usual);
  const auto diffuses = [](const Species& one) { return one.diffusion > 0; };
  if (!obstacle && std::ranges::any_of(model.species, diffuses))
    return {windows, "it is quicker with diffusion"};
  if (!obstacle) obstacle = dear_formula(model);
  if (!obstacle) obstacle = high_threshold(model, usual);
  if (!obstacle) obstacle = long_tail(model, peak_individuals);
  if (!obstacle) return {windows, "it is quicker with such rates"};
  if (!mates(model, true) && !global_sum(model) && peak_individuals() > kManyIndividuals)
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
