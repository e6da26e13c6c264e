#include "io/text/number_text.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <cstdint>

namespace sward {
namespace {

// digits * 10^exponent
struct DecimalNumber {
  std::int64_t digits = 0;
  int exponent = 0;
};

DecimalNumber shortest_decimal(double value) {
  std::array<char, 32> text{};
  const char* end =
      std::to_chars(text.begin(), text.end(), std::abs(value), std::chars_format::scientific).ptr;
  DecimalNumber number;
  int count = 0;
  const char* at = text.data();
  for (; *at != 'e'; ++at) {
    if (*at == '.') continue;
    number.digits = 10 * number.digits + (*at - '0');
    ++count;
  }
  std::from_chars(at + (at[1] == '+' ? 2 : 1), end, number.exponent);
  number.exponent -= count - 1;
  if (value < 0) number.digits = -number.digits;
  return number;
}

}  // namespace

std::optional<double> parse_number(std::string_view text) {
  constexpr std::string_view kTypographicMinus = "\u2212";
  double sign = 1;
  if (text.starts_with('+') || text.starts_with(kTypographicMinus)) {
    sign = text[0] == '+' ? 1 : -1;
    text.remove_prefix(sign > 0 ? 1 : kTypographicMinus.size());
    if (text.starts_with('-')) return std::nullopt;
  }
  double value = 0;
  const auto result = std::from_chars(text.data(), text.data() + text.size(), value);
  const bool whole_text = result.ec == std::errc{} && result.ptr == text.data() + text.size();
  if (!whole_text || !std::isfinite(value)) return std::nullopt;
  return sign * value + 0.0;  // no negative zero
}

double decimal_difference(double a, double b) {
  if (a == 0 || b == 0 || !std::isfinite(a - b)) return a - b;
  std::array terms{shortest_decimal(a), shortest_decimal(b)};
  const int exponent = std::min(terms[0].exponent, terms[1].exponent);
  for (auto& term : terms) {
    for (; term.exponent > exponent; --term.exponent) {
      // Numbers this different in size do not cancel.
      if (std::abs(term.digits) > 400'000'000'000'000'000) return a - b;
      term.digits *= 10;
    }
  }
  std::array<char, 48> text{};
  char* end = std::to_chars(text.begin(), text.begin() + 24, terms[0].digits - terms[1].digits).ptr;
  *end++ = 'e';
  end = std::to_chars(end, text.end(), exponent).ptr;
  double difference = a - b;
  std::from_chars(text.data(), end, difference);
  return difference;
}

}  // namespace sward
