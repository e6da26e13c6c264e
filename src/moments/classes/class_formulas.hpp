#pragma once

#include <functional>
#include <optional>

#include "model/formula/formula.hpp"

// Formulas made of other formulas.
namespace sward {

using KnownValues = std::function<std::optional<double>(Variable)>;

// With numbers for the known variables, and all that follows from them worked out.
Formula with_values(const Formula& given, const KnownValues& known);

// Of two that draw no random numbers. It has the key and the text of the first that has a key.
Formula product_of(const Formula& first, const Formula& second);

// 1 where the formula, clipped to a range, is at `centre`, and falling to 0 at `width` from there.
Formula tent_of(const Formula& given, Interval range, double centre, double width);

// A comparison of a named sum then passes between 0 and 1 over 4% of its sides, and keeps its value
// at a tie. A mean that a step pushes back from both sides would otherwise stall the integrator.
Formula with_steep_ramps(const Formula& given);

}  // namespace sward
