#pragma once

#include "model/formula/program.hpp"

namespace sward::formula {

// Collects steps, each once, and computes at once those that are constant. Each function returns
// the number of the step that holds the value.
class Builder {
 public:
  explicit Builder(Program begun = {}) : program_(std::move(begun)) {}

  int constant(double value) { return add({.number = value}); }
  int input(Variable variable, const std::string& name);
  int draw(Variable::Kind kind, const std::string& name) { return input({kind, draws_++}, name); }
  int step(Operation operation, int a, int b = 0, int c = 0);
  int look_up(const std::shared_ptr<const StepSeries>& series, int time);

  std::size_t steps() const { return program_.steps.size(); }
  std::size_t inputs() const { return program_.inputs.size(); }
  // With only the steps and inputs that the result needs.
  Program finish(int result) const;
  // The same, with the key and the text of the program that it began with.
  Formula formula(int result) const;

 private:
  int add(const Step& step);
  int power(int base, double exponent);
  bool is_constant(int k) const { return program_.steps[k].operation == Operation::constant; }
  double number(int k) const { return program_.steps[k].number; }

  Program program_;
  int draws_ = 0;
};

}  // namespace sward::formula
