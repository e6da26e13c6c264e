#pragma once

#include <optional>
#include <vector>

#include "model/formula/formula.hpp"

namespace sward {

// A test such as `t == 10` holds for an instant, in which nothing happens at any rate. Among
// doubles that instant would have a length. This gives the formula with such tests failing always,
// or nothing if it has none.
std::optional<Formula> without_instants(const Formula& formula);

// A comparison whose sides approach or part at a steady pace, as in `t - born > 5`.
struct StepInTime {
  Formula gap;  // between the sides
  double slope;
};
std::vector<StepInTime> steps_in_time(const Formula& formula);

}  // namespace sward
