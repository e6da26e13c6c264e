#pragma once

#include <functional>
#include <optional>

#include "model/formula/formula.hpp"

namespace sward {

// A formula as a product of two, up to its sign. Both keep its key and its text.
struct Factors {
  std::optional<Formula>
      picked;    // `sign` times the size of all factors that read a picked variable
  Formula rest;  // the size of the others
};

Factors factors_of(const Formula& formula, const std::function<bool(Variable)>& is_picked,
                   double sign);

// A formula as base + slope * variable. Both keep its key and its text.
struct Line {
  std::optional<Formula> base;  // otherwise 0
  Formula slope;
};

// Nothing unless it is such a line by its sums, products and quotients, and reads the variable.
std::optional<Line> line_in(const Formula& formula, Variable variable);

}  // namespace sward
