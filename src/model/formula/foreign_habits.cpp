#include "model/formula/foreign_habits.hpp"

#include <algorithm>

namespace sward::formula {
namespace {

constexpr std::string_view kBoth = "a product, such as (a > 0) * (b > 0)";
constexpr std::string_view kEither = "max(a > 0, b > 0)";
constexpr Habit kForeignSigns[]{{"**", "^"},
                                {"&", kBoth},
                                {"|", "abs(a), or max(a > 0, b > 0) for `or`"},
                                {"=<", "<="},
                                {"=>", ">="},
                                {"<>", "!="},
                                {"~=", "!="},
                                {"=", "=="},
                                {"!", "a == 0"},
                                {"%", "a - b * floor(a / b) for a remainder, and 0.05 for 5%"},
                                {"?", "if(condition, a, b)"},
                                {"[", "("},
                                {"]", ")"},
                                {"{", "("},
                                {"}", ")"},
                                {";", "a comma"},
                                {"\u2212", "-"},
                                {"\u2013", "-"},
                                {"\u2014", "-"},
                                {"\u00D7", "*"},
                                {"\u00B7", "*"},
                                {"\u22C5", "*"},
                                {"\u00F7", "/"},
                                {"\u00B2", "^2"},
                                {"\u00B3", "^3"},
                                {"\u2264", "<="},
                                {"\u2265", ">="},
                                {"\u2260", "!="},
                                {"\u221A", "sqrt(a)"},
                                {"\u00A0", "a plain space"},
                                {"\u201C", "straight quotes"},
                                {"\u201D", "straight quotes"}};
constexpr Habit kForeignWords[]{{"and", kBoth},
                                {"or", kEither},
                                {"not", "a == 0"},
                                {"ln", "log"},
                                {"log10", "log(a) / log(10)"},
                                {"log2", "log(a) / log(2)"},
                                {"pow", "a^b"},
                                {"ifelse", "if"},
                                {"where", "if"},
                                {"arctan", "atan"},
                                {"arctan2", "atan2"},
                                {"arcsin", "asin"},
                                {"arccos", "acos"},
                                {"rexp", "exponential()"},
                                {"rgamma", "gamma(shape)"},
                                {"rpois", "poisson(mean)"},
                                {"ceil", "-floor(-a)"},
                                {"round", "floor(a + 0.5)"},
                                {"mod", "a - b * floor(a / b)"},
                                {"rand", "uniform()"},
                                {"random", "uniform()"},
                                {"runif", "uniform()"},
                                {"rnorm", "normal()"},
                                {"randn", "normal()"}};

}  // namespace

const Habit* foreign_sign(std::string_view text) {
  const Habit* found = std::ranges::find_if(
      kForeignSigns, [&](const Habit& habit) { return text.starts_with(habit.written); });
  return found == std::end(kForeignSigns) ? nullptr : found;
}

const Habit* foreign_word(std::string_view word) {
  const Habit* found = std::ranges::find(kForeignWords, word, &Habit::written);
  return found == std::end(kForeignWords) ? nullptr : found;
}

}  // namespace sward::formula
