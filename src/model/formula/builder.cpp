#include "model/formula/builder.hpp"

#include <algorithm>
#include <cmath>

namespace sward::formula {

int Builder::add(const Step& step) {
  auto& steps = program_.steps;
  const auto index = std::ranges::find(steps, step) - steps.begin();
  if (index == std::ssize(steps)) steps.push_back(step);
  return static_cast<int>(index);
}

int Builder::input(Variable variable, const std::string& name) {
  auto& inputs = program_.inputs;
  const auto index = std::ranges::find(inputs, variable) - inputs.begin();
  if (index == std::ssize(inputs)) {
    inputs.push_back(variable);
    program_.input_names.push_back(name);
  }
  return add({.operation = Operation::input, .number = static_cast<double>(index)});
}

int Builder::power(int base, double exponent) {
  // Beyond this, repeated multiplication would be less accurate than the general power.
  constexpr double kHighestWholePower = 16;
  if (exponent == 0) return constant(1);
  if (exponent == 1) return base;
  if (exponent == 0.5) return step(Operation::sqrt, base);
  if (exponent != std::floor(exponent) || std::abs(exponent) > kHighestWholePower) {
    const int other = constant(exponent);
    const Step general{Operation::power, base, other};
    return is_constant(base) ? constant(apply(general, number(base), exponent, 0)) : add(general);
  }
  if (exponent < 0) {
    const int one = constant(1);
    return step(Operation::divide, one, power(base, -exponent));
  }
  const Step whole{.operation = Operation::whole_power, .a = base, .number = exponent};
  return is_constant(base) ? constant(apply(whole, number(base), 0, 0)) : add(whole);
}

int Builder::step(Operation operation, int a, int b, int c) {
  if (operation == Operation::power && is_constant(b)) return power(a, number(b));
  if (operation == Operation::choose && is_constant(a)) {
    return std::isnan(number(a)) ? a : number(a) != 0 ? b : c;
  }
  const Step made{operation, a, b, c};
  if (is_constant(a) && (operands(operation) == 1 || is_constant(b))) {
    return constant(apply(made, number(a), number(b), 0));
  }
  // Bounds know that a square is not negative.
  return operation == Operation::multiply && a == b ? power(a, 2) : add(made);
}

int Builder::look_up(const std::shared_ptr<const StepSeries>& series, int time) {
  if (std::ranges::count(program_.series, series) == 0) program_.series.push_back(series);
  return add({.operation = Operation::series, .a = time, .series = series.get()});
}

Program Builder::finish(int result) const {
  std::vector<bool> is_needed(result + 1);
  is_needed[result] = true;
  for (int k = result; k >= 0; --k) {
    const Step& step = program_.steps[k];
    const std::array used{step.a, step.b, step.c};
    for (int i = 0; is_needed[k] && i < operands(step.operation); ++i) is_needed[used[i]] = true;
  }
  Program kept{.series = program_.series};
  std::vector<int> moved_to(result + 1);
  int draws = 0;
  for (int k = 0; k <= result; ++k) {
    if (!is_needed[k]) continue;
    Step step = program_.steps[k];
    for (int* operand : {&step.a, &step.b, &step.c}) *operand = moved_to[*operand];
    if (step.operation == Operation::input) {
      const auto before = static_cast<std::size_t>(step.number);
      step.number = static_cast<double>(kept.inputs.size());
      Variable& variable = kept.inputs.emplace_back(program_.inputs[before]);
      if (variable.is_random()) variable.index = draws++;
      kept.input_names.push_back(program_.input_names[before]);
    }
    moved_to[k] = static_cast<int>(kept.steps.size());
    kept.steps.push_back(step);
  }
  prepare_bounds(kept);
  return kept;
}

Formula Builder::formula(int result) const {
  Program kept = finish(result);
  kept.key = program_.key;
  kept.text = program_.text;
  return Formula(std::make_shared<Program>(std::move(kept)));
}

}  // namespace sward::formula
