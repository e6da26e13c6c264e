#pragma once

#include <optional>
#include <string_view>

namespace sward {

// A finite decimal number with a decimal point, whatever the locale: 2, -.5, +1e-3.
std::optional<double> parse_number(std::string_view text);

// a - b between the decimals that they were read from, so that 5123456.78 - 5123400 is the same
// double as 56.78.
double decimal_difference(double a, double b);

}  // namespace sward
