#include "model/formula/formula.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstring>

#include "model/errors.hpp"
#include "model/formula/arithmetic.hpp"
#include "model/formula/program.hpp"

namespace sward {
namespace formula {
namespace {

// So many items go through one step at a time; a dozen steps then fit the fastest cache.
constexpr std::size_t kPairsAtOnce = 64;

// A step's values for a run of items. If all share one value, only the first pair is filled.
struct StepValues {
  std::array<Pair, kPairsAtOnce> pairs;
  std::size_t stride;
};

void load_column(const Formula::Column& column, std::size_t first, std::size_t count,
                 StepValues& into) {
  into.stride = column.is_shared ? 0 : 1;
  if (column.is_shared) {
    into.pairs[0] = all<Pair>(column.values[0]);
    return;
  }
  into.pairs[(count - 1) / 2] = Pair{};
  std::memcpy(into.pairs.data(), column.values + first, count * sizeof(double));
}

void run_step(const Step& step, std::size_t count, const StepValues* earlier, StepValues& into) {
  const StepValues &a = earlier[step.a], &b = earlier[step.b], &c = earlier[step.c];
  const int used = operands(step.operation);
  const std::size_t step_a = used > 0 ? a.stride : 0, step_b = used > 1 ? b.stride : 0,
                    step_c = used > 2 ? c.stride : 0;
  into.stride = step_a | step_b | step_c;
  const std::size_t pairs = into.stride == 0 ? 1 : (count + 1) / 2;
  with_function<Pair>(step, [&](auto function) {
    for (std::size_t i = 0; i < pairs; ++i) {
      into.pairs[i] = function(a.pairs[i * step_a], b.pairs[i * step_b], c.pairs[i * step_c]);
    }
  });
}

[[gnu::always_inline]] inline double apply_inline(const Step& step, double a, double b, double c) {
  return with_function<double>(step, [&](auto function) { return function(a, b, c); });
}

std::shared_ptr<const Program> constant_program(double value) {
  return std::make_shared<Program>(
      Program{.text = fmt::format("{}", value), .steps = {{.number = value}}, .saturations = {{}}});
}

}  // namespace

double apply(const Step& step, double a, double b, double c) { return apply_inline(step, a, b, c); }

}  // namespace formula

Formula::Formula(double constant) : Formula(formula::constant_program(constant)) {}

Formula::Formula(std::shared_ptr<const formula::Program> program)
    : program_(std::move(program)), inputs_(program_->inputs) {}

const std::string& Formula::key() const { return program_->key; }
const std::string& Formula::text() const { return program_->text; }

bool Formula::uses(Variable::Kind kind) const {
  return std::ranges::find(inputs_, kind, &Variable::kind) != inputs_.end();
}

bool Formula::uses(Variable variable) const {
  return std::ranges::find(inputs_, variable) != inputs_.end();
}

int Formula::draws() const {
  return static_cast<int>(std::ranges::count_if(inputs_, &Variable::is_random));
}

std::optional<double> Formula::constant() const {
  return inputs_.empty() ? std::optional(program_->steps.back().number) : std::nullopt;
}

bool Formula::operator==(const Formula& other) const {
  return program_->steps == other.program_->steps && program_->inputs == other.program_->inputs;
}

double Formula::unchecked(std::span<const double> values) const {
  std::array<double, formula::kMostSteps> results;
  results[0] = 0;
  std::size_t done = 0;
  for (const formula::Step& step : program_->steps) {
    results[done++] =
        step.operation == formula::Operation::input
            ? values[static_cast<std::size_t>(step.number)]
            : formula::apply_inline(step, results[step.a], results[step.b], results[step.c]);
  }
  return results[done - 1];
}

void Formula::unchecked(std::span<const Column> columns, std::size_t count, double* results) const {
  using namespace formula;
  const std::vector<Step>& steps = program_->steps;
  thread_local std::vector<StepValues> scratch;
  if (scratch.size() < steps.size()) scratch.resize(steps.size());
  StepValues* const values = scratch.data();
  for (std::size_t first = 0; first < count; first += 2 * kPairsAtOnce) {
    const std::size_t now = std::min(2 * kPairsAtOnce, count - first);
    for (std::size_t k = 0; k < steps.size(); ++k) {
      if (steps[k].operation == Operation::input) {
        load_column(columns[static_cast<std::size_t>(steps[k].number)], first, now, values[k]);
      } else {
        run_step(steps[k], now, values, values[k]);
      }
    }
    const StepValues& last = values[steps.size() - 1];
    if (last.stride == 0) {
      std::fill(results + first, results + count, last.pairs[0][0]);
      return;
    }
    std::memcpy(results + first, last.pairs.data(), now * sizeof(double));
  }
}

double Formula::value(std::span<const double> values) const {
  const double result = unchecked(values);
  if (!std::isfinite(result)) throw RunError(describe(values));
  return result;
}

void Formula::values(std::span<const Column> columns, std::size_t count, double* results) const {
  unchecked(columns, count, results);
  for (std::size_t i = 0; i < count; ++i) {
    if (std::isfinite(results[i])) continue;
    std::vector<double> item;
    for (const Column& column : columns) item.push_back(column.values[column.is_shared ? 0 : i]);
    throw RunError(describe(item));
  }
}

std::string Formula::describe(std::span<const double> values) const {
  const double result = unchecked(values);
  std::string message = fmt::format("{}{}`{}` gives {}", key(), key().empty() ? "" : ": ", text(),
                                    std::isnan(result)   ? "NaN"
                                    : std::isinf(result) ? result > 0 ? "infinity" : "-infinity"
                                                         : fmt::format("{:g}", result));
  for (std::size_t k = 0; k < inputs_.size(); ++k) {
    message +=
        fmt::format("{} {} = {:g}", k == 0 ? " where" : ",", program_->input_names[k], values[k]);
  }
  return message;
}

}  // namespace sward
