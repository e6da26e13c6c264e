#include "io/table/cell_number.hpp"

#include <algorithm>
#include <array>

#include "io/text/number_text.hpp"
#include "io/text/text_input.hpp"

namespace sward::table {
namespace {

// "?" or "none" may be a name, and R quotes a name that is NA.
enum class AsName { name, missing_unless_quoted, missing };
struct MissingValue {
  std::string_view text;
  AsName as_name = AsName::name;
};
// clang-format off
constexpr auto kMissingValues = std::to_array<MissingValue>({
    {"", AsName::missing}, {"#N/A", AsName::missing}, {"<Null>", AsName::missing},
    {"NA", AsName::missing_unless_quoted}, {"N/A", AsName::missing_unless_quoted},
    {"NaN", AsName::missing_unless_quoted}, {"NULL", AsName::missing_unless_quoted},
    {"none"}, {"<NA>"}, {"-nan"}, {"-"}, {"."}, {"?"}, {"*"}});
// clang-format on

// Whether the text is like -12,345,678.
bool groups_thousands(std::string_view text, char mark) {
  if (text.starts_with("\u2212")) text.remove_prefix(3);
  if (text.starts_with('-') || text.starts_with('+')) text.remove_prefix(1);
  const auto first = text.find(mark);
  if (first > 3 || (text.size() - first) % 4 != 0) return false;
  if (text[0] == '0' || !is_digits(text.substr(0, first))) return false;
  for (auto at = first; at < text.size(); at += 4) {
    if (text[at] != mark || !is_digits(text.substr(at + 1, 3))) return false;
  }
  return true;
}

std::optional<CellNumber> read_with_mark(std::string_view cell, char mark) {
  std::string text(cell);
  for (const auto* space : {"\u00A0", "\u202F", "\u2009", "\u2019", "'"}) {
    replace_all(text, space, " ");
  }
  CellNumber number;
  const auto point = text.find(mark);
  if (point != std::string::npos) number.decimal_mark = mark;
  for (const char group : {other_mark(mark), ' '}) {
    const auto last = text.rfind(group);
    if (last == std::string::npos) continue;
    const auto whole_part = std::string_view(text).substr(0, text.find(mark));
    if (last >= whole_part.size() || !groups_thousands(whole_part, group)) return std::nullopt;
    if (group != ' ') {
      number.group_mark = group;
      number.decimal_mark = mark;
    }
    std::erase(text, group);
  }
  std::replace(text.begin(), text.end(), ',', '.');
  const auto value = parse_number(text);
  if (!value) return std::nullopt;
  number.value = *value;
  return number;
}

}  // namespace

std::optional<CellNumber> read_cell_number(std::string_view text, char decimal_mark) {
  std::optional<CellNumber> number;
  if (const auto plain = decimal_mark == ',' ? std::nullopt : parse_number(text)) {
    number = CellNumber{*plain};
    if (text.find('.') != std::string_view::npos) number->decimal_mark = '.';
  } else if (decimal_mark != 0) {
    return read_with_mark(text, decimal_mark);
  } else {
    number = read_with_mark(text, ',');
    if (!number) number = read_with_mark(text, '.');
  }
  if (!number || decimal_mark != 0 || number->decimal_mark == 0) return number;
  if (groups_thousands(text, number->decimal_mark)) {
    std::swap(number->open_mark, number->decimal_mark);
  }
  return number;
}

bool is_missing_value(std::string_view text) {
  return text.size() <= 6 && std::ranges::any_of(kMissingValues, [&](const MissingValue& known) {
           return known.text.size() == text.size() && lower_case(known.text) == lower_case(text);
         });
}

bool is_missing_label(const Cell& cell) {
  const auto* known = std::ranges::find(kMissingValues, cell.raw, &MissingValue::text);
  return known != kMissingValues.end() &&
         known->as_name >= (cell.quoted ? AsName::missing : AsName::missing_unless_quoted);
}

}  // namespace sward::table
