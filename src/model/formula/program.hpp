#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "model/formula/formula.hpp"
#include "model/formula/step_series.hpp"

// A formula as a list of steps, each of which computes one value from earlier ones.
namespace sward::formula {

inline constexpr std::size_t kMostSteps = 1000;

enum class Operation : std::uint8_t {
  constant,  // Step::number
  input,     // the input numbered Step::number
  negate,
  abs,
  floor,
  sqrt,
  exp,
  log,
  sin,
  cos,
  tanh,
  series,       // Step::series at that time
  whole_power,  // to the power Step::number, at least 2
  add,
  subtract,
  multiply,
  divide,
  power,
  min,
  max,
  atan2,
  gamma,    // of a shape and a uniform number
  poisson,  // of a mean and a uniform number
  equal,
  unequal,
  less,
  at_most,
  choose  // if(a, b, c)
};

constexpr int operands(Operation operation) {
  if (operation <= Operation::input) return 0;
  if (operation <= Operation::whole_power) return 1;
  return operation == Operation::choose ? 3 : 2;
}

struct Step {
  Operation operation = Operation::constant;
  int a = 0, b = 0, c = 0;  // earlier steps
  double number = 0;
  const StepSeries* series = nullptr;

  bool operator==(const Step&) const = default;
};

// Steps whose product, over that of some others, is a value.
struct Product {
  std::vector<int> times{}, over{};
};

// A division written as (above * shared) / (beside * shared + the sum of `rest`). Bounds are much
// tighter once `shared` is cancelled, for it then occurs only once.
struct Saturation {
  Product shared{}, above{}, beside{};
  std::vector<int> rest{};
};

struct Program {
  std::string key{}, text{};
  std::vector<Variable> inputs{};
  std::vector<std::string> input_names{};
  std::vector<Step> steps{};  // the last gives the result; no two are the same
  std::vector<std::vector<Saturation>> saturations{};  // [step]
  std::vector<int> repeated_inputs{};  // those that reach the result by several ways
  std::vector<std::shared_ptr<const StepSeries>> series{};  // those of its steps
};

// What one step gives for these operands.
double apply(const Step& step, double a, double b, double c);

// As Formula::unchecked.
void run_on_columns(const Program& program, std::span<const Formula::Column> columns,
                    std::size_t count, double* results);

// As Formula::bounds, but low > high if no value is a number.
Bounds bounds_over(const Program& program, std::span<const Interval> box);

// Finds the saturations and the repeated inputs.
void prepare_bounds(Program& program);

}  // namespace sward::formula
