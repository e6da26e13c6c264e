#include "io/table/row_filter.hpp"

#include <fmt/format.h>

#include "io/table/cell_number.hpp"
#include "io/text/names.hpp"
#include "io/text/number_text.hpp"
#include "io/text/text_output.hpp"

namespace sward::table {
namespace {

constexpr std::size_t kMostRememberedCells = 5000;
constexpr std::size_t kLongestExactNumber = 15;  // characters; longer tags could share a double

// census=2 also finds 2.0 and 02, and NA finds every spelling of a missing value.
bool matches_value(const std::string& cell, const std::string& value, char decimal_mark) {
  if (cell == value) return true;
  if (value.empty() || value == "NA") return is_missing_label({cell});
  const auto wanted = parse_number(value);
  if (!wanted || value.size() > kLongestExactNumber) return false;
  const auto number = read_cell_number(cell, decimal_mark);
  return number && number->value == *wanted;
}

}  // namespace

RowFilter::RowFilter(const Condition& condition, char decimal_mark)
    : condition_(condition),
      decimal_mark_(decimal_mark),
      date_limit_(date_as_number(condition.values[0])),
      limit_(date_limit_ ? date_limit_ : parse_number(condition.values[0])),
      was_found_(condition.values.size()) {}

RowFilter::Verdict RowFilter::judge(const Cell& cell, std::uint32_t line, DecimalMarks& marks) {
  if (condition_.compares_size()) return compare(cell, line, marks);
  const bool kept = is_listed(cell) == (condition_.test == Condition::Test::among);
  return kept ? Verdict::keep : Verdict::drop;
}

RowFilter::Verdict RowFilter::compare(const Cell& cell, std::uint32_t line, DecimalMarks& marks) {
  using Test = Condition::Test;
  const auto value = date_limit_ ? date_as_number(cell.raw) : marks.read(cell.raw, line);
  if (!value && !is_missing_value(cell.raw)) return Verdict::unreadable;
  if (!value) {
    missing_.note(line);
    return Verdict::drop;
  }
  const auto test = condition_.test;
  const bool kept = *value == *limit_  ? test == Test::at_most || test == Test::at_least
                    : *value < *limit_ ? test == Test::below || test == Test::at_most
                                       : test == Test::above || test == Test::at_least;
  return kept ? Verdict::keep : Verdict::drop;
}

bool RowFilter::is_listed(const Cell& cell) {
  if (const auto known = listed_.find(cell.raw); known != listed_.end()) return known->second;
  const auto text = cell.text();
  bool found = false;
  for (std::size_t i = 0; i < was_found_.size(); ++i) {
    if (matches_value(text, condition_.values[i], decimal_mark_)) was_found_[i] = found = true;
  }
  if (listed_.size() < kMostRememberedCells) listed_.emplace(cell.raw, found);
  return found;
}

std::string RowFilter::complaint(const Cell& cell) const {
  return fmt::format("{} needs {}, but the row has {}", in_quotes(condition_.text),
                     date_limit_ ? "a date such as 2020-12-31" : "a number", in_quotes(cell.raw));
}

void RowFilter::add_warnings(const std::string& file, std::vector<std::string>& warnings) const {
  const auto condition = in_quotes(condition_.text);
  missing_.warn(file, fmt::format("{} leaves out a row that has no value there", condition),
                warnings);
  if (condition_.compares_size()) return;
  std::vector<std::string> cells;
  cells.reserve(listed_.size());
  for (const auto& seen : listed_) cells.push_back(in_quotes(seen.first));
  for (std::size_t i = 0; i < was_found_.size(); ++i) {
    const auto& value = condition_.values[i];
    if (!was_found_[i]) {
      warnings.push_back(fmt::format("{}: {}: no row has {} there, only {}", file, condition,
                                     in_quotes(value), listed(cells, "and")));
    }
    for (const auto& [cell, is_match] : listed_) {
      if (is_match || folded(cell) != folded(value)) continue;
      warnings.push_back(fmt::format("{}: {} does not match {}, whose letter case differs", file,
                                     condition, in_quotes(cell)));
    }
  }
}

}  // namespace sward::table
