#include "io/text/text_output.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include <utf8proc.h>
#include <cmath>

#include "io/text/text_input.hpp"

namespace sward {
namespace {

bool is_control_byte(char c) { return static_cast<unsigned char>(c) < 0x20 || c == 0x7f; }

bool has_only(std::string_view text, std::string_view allowed) {
  return text.find_first_not_of(allowed) == std::string_view::npos;
}

bool looks_like_month_and_day(const std::string& lower) {
  constexpr std::array<std::string_view, 12> kMonths{
      "january", "february", "march",     "april",   "may",      "june",
      "july",    "august",   "september", "october", "november", "december"};
  constexpr std::string_view kDay = "0123456789-/. ";
  const auto first = lower.find_first_not_of(kDay);
  if (first == std::string::npos || lower.find_first_of("0123456789") == std::string::npos) {
    return false;
  }
  const auto word = lower.substr(first, lower.find_last_not_of(kDay) + 1 - first);
  return word.size() >= 3 && std::any_of(kMonths.begin(), kMonths.end(),
                                         [&](auto month) { return month.starts_with(word); });
}

bool spreadsheet_would_change(std::string_view text) {
  if (!text.empty() && is_control_byte(text.front())) return true;
  text = trimmed(text);
  if (text.empty()) return false;
  if (has_only(text.substr(0, 1), "=+-@")) return true;
  // Truth values, and errors such as #N/A and #REF!.
  if (lower_case(text) == "true" || lower_case(text) == "false") return true;
  if (lower_case(text) == "#n/a" ||
      (text.starts_with('#') && has_only(text.substr(text.size() - 1), "!?")))
    return true;
  // A short whole number looks the same afterwards.
  if (has_only(text, "0123456789")) return text.size() > 11 || (text.size() > 1 && text[0] == '0');
  const bool numeric =
      has_only(text.substr(0, 1), "0123456789.($") && has_only(text, "0123456789.,:/-+eE%()$ ");
  return numeric || looks_like_month_and_day(lower_case(text));
}

}  // namespace

std::string csv_text(std::string_view text) {
  std::string field = spreadsheet_would_change(text) ? "'" : "";
  // Semicolons and tabs separate fields in many locales.
  const bool plain = field.empty() && trimmed(text) == text &&
                     text.find_first_of(",;\t\"\r\n") == std::string_view::npos;
  if (plain) return std::string(text);
  for (const char c : text) field.append(c == '"' ? 2 : 1, c);
  return '"' + field + '"';
}

std::string csv_number(double value) {
  if (std::isnan(value)) return "NaN";
  if (std::isinf(value)) return value > 0 ? "Inf" : "-Inf";
  return fmt::format("{}", value);
}

std::string hdf5_name(std::string_view text) {
  std::string result;
  for (const char c : text) {
    const bool special = c == '/' || c == '%' || is_control_byte(c) || text == ".";
    result += special ? fmt::format("%{:02X}", int{c}) : std::string(1, c);
  }
  return result;
}

std::string in_quotes(std::string_view text) {
  constexpr std::size_t kLongest = 80;
  std::string result = "'";
  for (const char c : text) {
    const bool starts_character = (c & 0xC0) != 0x80;
    if (result.size() > kLongest && starts_character) return result + "...'";
    result += is_control_byte(c) ? fmt::format("\\x{:02x}", int{c}) : std::string(1, c);
  }
  return result + "'";
}

std::size_t display_width(std::string_view text) {
  std::size_t width = 0;
  for (const char32_t point : code_points(text)) width += utf8proc_charwidth(std::int32_t(point));
  return width;
}

std::string padded(std::string_view text, std::size_t width) {
  return std::string(text) + std::string(width - std::min(width, display_width(text)), ' ');
}

}  // namespace sward
