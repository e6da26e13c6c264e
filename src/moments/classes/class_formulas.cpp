#include "moments/classes/class_formulas.hpp"

#include <algorithm>

#include "model/formula/builder.hpp"

namespace sward {
namespace {

formula::Builder builder_named_like(const Formula& given) {
  return formula::Builder({.key = given.key(), .text = given.text()});
}

// Given a step's number and where the earlier ones went, may add something else in its place.
using StepChange = std::function<std::optional<int>(std::size_t, const std::vector<int>&)>;

// Returns the step that holds its value.
int append_formula(formula::Builder& builder, const Formula& given, const KnownValues& known = {},
                   const StepChange& change = {}) {
  using enum formula::Operation;
  const formula::Program& program = given.program();
  std::vector<int> at(program.steps.size());
  for (std::size_t k = 0; k < at.size(); ++k) {
    const formula::Step& step = program.steps[k];
    const int count = formula::operands(step.operation);
    if (const auto other = change ? change(k, at) : std::nullopt) {
      at[k] = *other;
    } else if (step.operation == constant) {
      at[k] = builder.constant(step.number);
    } else if (step.operation == input) {
      const auto index = std::size_t(step.number);
      const auto value = known ? known(program.inputs[index]) : std::nullopt;
      at[k] = value ? builder.constant(*value)
                    : builder.input(program.inputs[index], program.input_names[index]);
    } else if (step.operation == series) {
      const auto is_read = [&](const auto& one) { return one.get() == step.series; };
      at[k] = builder.look_up(*std::ranges::find_if(program.series, is_read), at[step.a]);
    } else if (step.operation == whole_power) {
      at[k] = builder.step(power, at[step.a], builder.constant(step.number));
    } else {
      at[k] = builder.step(step.operation, at[step.a], count > 1 ? at[step.b] : 0,
                           count > 2 ? at[step.c] : 0);
    }
  }
  return at.back();
}

}  // namespace

Formula with_values(const Formula& given, const KnownValues& known) {
  auto builder = builder_named_like(given);
  return builder.formula(append_formula(builder, given, known));
}

Formula product_of(const Formula& first, const Formula& second) {
  auto builder = builder_named_like(first.key().empty() ? second : first);
  const int a = append_formula(builder, first), b = append_formula(builder, second);
  return builder.formula(builder.step(formula::Operation::multiply, a, b));
}

Formula tent_of(const Formula& given, Interval range, double centre, double width) {
  using enum formula::Operation;
  auto builder = builder_named_like(given);
  int value = append_formula(builder, given);
  const auto apply = [&](formula::Operation operation, double number) {
    value = builder.step(operation, value, builder.constant(number));
  };
  apply(max, range.low);
  apply(min, range.high);
  apply(subtract, centre);
  value = builder.step(abs, value);
  apply(divide, -width);
  apply(add, 1);
  apply(max, 0);
  return builder.formula(value);
}

Formula with_steep_ramps(const Formula& given) {
  using enum formula::Operation;
  const formula::Program& program = given.program();
  auto builder = builder_named_like(given);
  const int zero = builder.constant(0), one = builder.constant(1);
  const auto step = [&](formula::Operation operation, int a, int b = 0, int c = 0) {
    return builder.step(operation, a, b, c);
  };
  std::vector<bool> reads_sum, is_share;  // of each step; a share is a comparison, or made of them
  const StepChange soften = [&](std::size_t k, const std::vector<int>& at) -> std::optional<int> {
    const auto& [operation, a, b, c, number, series_read] = program.steps[k];
    const int count = formula::operands(operation);
    const bool compares = operation == less || operation == at_most;
    reads_sum.push_back(operation == input
                            ? program.inputs[std::size_t(number)].kind == Variable::Kind::sum
                            : (count > 0 && reads_sum[a]) || (count > 1 && reads_sum[b]) ||
                                  (count > 2 && reads_sum[c]));
    is_share.push_back(compares ||
                       ((operation == multiply || operation == min || operation == max) &&
                        is_share[a] && is_share[b]));
    if (operation == choose && is_share[a] && reads_sum[a]) {
      const int rest = step(subtract, one, at[a]);
      const int blend = step(add, step(multiply, at[a], at[b]), step(multiply, rest, at[c]));
      return step(choose, at[a], step(choose, rest, blend, at[b]), at[c]);
    }
    if (!compares || !reads_sum[k]) return std::nullopt;
    const int width =
        step(multiply, step(add, step(abs, at[a]), step(abs, at[b])), builder.constant(0.02));
    const int lead = step(divide, step(subtract, at[b], at[a]), width),
              holds = step(operation, at[a], at[b]);
    return operation == less ? step(choose, holds, step(min, lead, one), zero)
                             : step(choose, holds, one, step(max, step(add, lead, one), zero));
  };
  const int result = append_formula(builder, given, {}, soften);
  return builder.steps() <= formula::kMostSteps ? builder.formula(result) : given;
}

}  // namespace sward
