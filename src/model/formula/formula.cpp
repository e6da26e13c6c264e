#include "model/formula/formula.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "model/errors.hpp"
#include "model/formula/arithmetic.hpp"
#include "model/formula/program.hpp"

namespace sward {
namespace formula {
namespace {

std::vector<double> item_of(std::span<const Formula::Column> columns, std::size_t i) {
  std::vector<double> item;
  item.reserve(columns.size());
  for (const auto& column : columns) item.push_back(column.values[column.is_shared ? 0 : i]);
  return item;
}

std::shared_ptr<const Program> constant_program(double value) {
  return std::make_shared<Program>(
      Program{.text = fmt::format("{}", value), .steps = {{.number = value}}, .saturations = {{}}});
}

}  // namespace

double apply(const Step& step, double a, double b, double c) {
  return compute(step.operation, step, a, b, c);
}

}  // namespace formula

Formula::Formula(double constant) : Formula(formula::constant_program(constant)) {}

Formula::Formula(std::shared_ptr<const formula::Program> program)
    : program_(std::move(program)), inputs_(program_->inputs), operations_(program_->steps.size()) {
  for (const Variable input : inputs_) kinds_ |= 1U << int(input.kind);
}

const std::string& Formula::key() const { return program_->key; }
const std::string& Formula::text() const { return program_->text; }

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
    results[done++] = step.operation == formula::Operation::input
                          ? values[static_cast<std::size_t>(step.number)]
                          : formula::compute(step.operation, step, results[step.a], results[step.b],
                                             results[step.c]);
  }
  return results[done - 1];
}

void Formula::unchecked(std::span<const Column> columns, std::size_t count, double* results) const {
  if (count != 1) return formula::run_on_columns(*program_, columns, count, results);
  std::array<double, kMostInputs> values;
  for (std::size_t k = 0; k < columns.size(); ++k) values[k] = columns[k].values[0];
  results[0] = unchecked(std::span(values).first(columns.size()));
}

double Formula::value(std::span<const double> values) const {
  const double result = unchecked(values);
  if (!std::isfinite(result)) throw RunError(describe(values));
  return result;
}

void Formula::values(std::span<const Column> columns, std::size_t count, double* results) const {
  unchecked(columns, count, results);
  for (std::size_t i = 0; i < count; ++i) {
    if (!std::isfinite(results[i])) throw RunError(describe(formula::item_of(columns, i)));
  }
}

double Formula::rate(std::span<const double> values) const {
  const double result = unchecked(values);
  if (result < formula::kInfinity) return std::max(0.0, result);
  // As 1 - crowd / capacity, where there is neither.
  std::vector<double> faint(values.begin(), values.end());
  for (std::size_t k = 0; k < faint.size(); ++k) {
    if (inputs_[k].kind == Variable::Kind::sum && faint[k] == 0) faint[k] = 1e-100;
  }
  if (std::isnan(result) && unchecked(faint) == -formula::kInfinity) return 0;
  throw RunError(describe(values));
}

void Formula::rates(std::span<const Column> columns, std::size_t count, double* results) const {
  unchecked(columns, count, results);
  for (std::size_t i = 0; i < count; ++i) {
    results[i] = results[i] < formula::kInfinity ? std::max(0.0, results[i])
                                                 : rate(formula::item_of(columns, i));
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
