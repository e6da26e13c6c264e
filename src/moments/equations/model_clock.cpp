#include "moments/equations/model_clock.hpp"

#include <fmt/format.h>

#include <cmath>

#include "model/formula/program.hpp"
#include "model/model_formulas.hpp"

namespace sward {

ModelClock::ModelClock(const Model& model)
    : model_{.time = model.time, .environment = model.environment},
      slack_(0x1p-44 * std::max(std::abs(model.time.start), std::abs(model.time.end))) {
  begin_step(0);
}

bool ModelClock::begin_step(double elapsed) {
  const double now = model_.time.start + elapsed, after = now + slack_;
  const bool changes = next_series_step(model_, now - slack_) <= after;
  next_ = std::max(next_series_step(model_, after), after);
  read_.low = changes ? after : kWholeLine.low;
  read_.high = std::max(next_ - slack_, read_.low);
  return changes;
}

std::vector<double> since_start(const Model& model, std::vector<double> times) {
  for (double& time : times) time -= model.time.start;
  return times;
}

std::string describe_time(const Model& model, double time, int digits) {
  const double lost = std::log10(std::abs(time) / (time - model.time.start));
  return fmt::format("{:.{}g}", time,
                     digits + (lost > 0 ? int(std::ceil(std::min(lost, 10.0))) : 0));
}

bool changes_within_steps(const Formula& formula) {
  const formula::Program& program = formula.program();
  const auto is_time = [&](int k) {
    const formula::Step& step = program.steps[k];
    return step.operation == formula::Operation::input &&
           program.inputs[std::size_t(step.number)].kind == Variable::Kind::time;
  };
  for (const formula::Step& step : program.steps) {
    if (step.operation == formula::Operation::series) continue;
    const std::array used{step.a, step.b, step.c};
    if (std::any_of(used.begin(), used.begin() + formula::operands(step.operation), is_time))
      return true;
  }
  return is_time(static_cast<int>(program.steps.size()) - 1);
}

}  // namespace sward
