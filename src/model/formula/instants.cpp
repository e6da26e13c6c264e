#include "model/formula/instants.hpp"

#include <cmath>

#include "model/formula/builder.hpp"

namespace sward {
namespace formula {
namespace {

// How fast a step's value changes with the time, between its jumps; NaN unless that is constant.
double slope_of(const Program& program, const Step& step, const std::vector<double>& slopes) {
  using enum Operation;
  if (step.operation == input)
    return program.inputs[std::size_t(step.number)].kind == Variable::Kind::time ? 1 : 0;
  if (step.operation == constant || step.operation == floor) return 0;
  if (step.operation >= equal && step.operation <= at_most) return 0;
  const int used = operands(step.operation);
  const double a = slopes[step.a], b = used > 1 ? slopes[step.b] : 0;
  if (a == 0 && b == 0 && (used < 3 || slopes[step.c] == 0)) return 0;
  const auto number = [&](int k) {
    return program.steps[k].operation == constant ? program.steps[k].number : NAN;
  };
  if (step.operation == negate) return -a;
  if (step.operation == add) return a + b;
  if (step.operation == subtract) return a - b;
  if (step.operation == multiply) return a == 0 ? number(step.a) * b : a * number(step.b);
  return step.operation == divide ? a / number(step.b) : NAN;
}

}  // namespace
}  // namespace formula

std::optional<Formula> without_instants(const Formula& formula) {
  using enum formula::Operation;
  formula::Program program = formula.program();
  std::vector<double> slopes;
  bool found = false;
  for (formula::Step& step : program.steps) {
    if ((step.operation == equal || step.operation == unequal) &&
        std::abs(slopes[step.a] - slopes[step.b]) > 0) {
      step = {.number = step.operation == equal ? 0.0 : 1.0};
      found = true;
    }
    slopes.push_back(formula::slope_of(program, step, slopes));
  }
  if (!found) return std::nullopt;
  return formula::Builder(program).formula(static_cast<int>(program.steps.size()) - 1);
}

std::vector<StepInTime> steps_in_time(const Formula& formula) {
  using enum formula::Operation;
  const formula::Program& program = formula.program();
  std::vector<double> slopes;
  std::vector<StepInTime> found;
  for (const formula::Step& step : program.steps) {
    if ((step.operation == less || step.operation == at_most) &&
        std::abs(slopes[step.a] - slopes[step.b]) > 0) {
      formula::Builder builder(program);
      found.push_back({builder.formula(builder.step(subtract, step.a, step.b)),
                       slopes[step.a] - slopes[step.b]});
    }
    slopes.push_back(formula::slope_of(program, step, slopes));
  }
  return found;
}

}  // namespace sward
