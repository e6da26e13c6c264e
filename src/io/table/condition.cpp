#include "io/table/condition.hpp"

#include <algorithm>
#include <array>

#include "io/table/records.hpp"
#include "io/text/names.hpp"
#include "io/text/number_text.hpp"
#include "io/text/text_input.hpp"

namespace sward {
namespace {

// As R and Python users write a string.
std::string without_single_quotes(const std::string& text) {
  const bool quoted = text.size() > 1 && text.front() == '\'' && text.back() == '\'';
  return quoted ? text.substr(1, text.size() - 2) : text;
}

}  // namespace

std::optional<Condition> parse_condition(std::string_view text) {
  using Test = Condition::Test;
  constexpr std::array<std::pair<std::string_view, Test>, 7> kSigns{{{"!=", Test::not_among},
                                                                     {"<=", Test::at_most},
                                                                     {">=", Test::at_least},
                                                                     {"==", Test::among},
                                                                     {"=", Test::among},
                                                                     {"<", Test::below},
                                                                     {">", Test::above}}};
  auto at = text.find_first_of("=<>");
  if (at == std::string_view::npos || text.find('\n') != std::string_view::npos) return {};
  if (at > 0 && text.substr(at - 1).starts_with("!=")) --at;
  const auto sign = *std::find_if(kSigns.begin(), kSigns.end(), [&](const auto& known) {
    return text.substr(at).starts_with(known.first);
  });
  Condition condition{std::string(text), composed(trimmed(text.substr(0, at))), sign.second};
  const auto rest = trimmed(text.substr(at + sign.first.size()));
  if (condition.column.empty() || rest.find_first_of("=<>") == 0) return {};
  table::Record values;
  table::RecordReader(rest, ',').next(values);
  if (values.bad_quote) return {};
  for (const auto& cell : values.cells) {
    condition.values.push_back(without_single_quotes(cell.text()));
  }
  if (condition.values.empty()) condition.values.emplace_back();
  const auto& limit = condition.values.front();
  const bool has_limit = condition.values.size() == 1 &&
                         (parse_number(limit) || (limit.size() == 10 && date_as_number(limit)));
  if (condition.compares_size() && !has_limit) return {};
  return condition;
}

std::optional<double> date_as_number(std::string_view text) {
  if (text.size() < 10 || (text[4] != '-' && text[4] != '/') || text[7] != text[4]) return {};
  if (text.size() > 10 && text[10] != ' ' && text[10] != 'T') return {};
  std::string digits(text.substr(0, 10));
  std::erase(digits, text[4]);
  return digits.size() == 8 && is_digits(digits) ? parse_number(digits) : std::nullopt;
}

}  // namespace sward
