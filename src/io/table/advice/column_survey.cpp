#include "io/table/advice/column_survey.hpp"

#include <algorithm>

#include "io/table/advice/column_names.hpp"
#include "io/table/cell_number.hpp"

namespace sward::table {
namespace {

constexpr std::size_t kMostSurveyedValues = 500;
constexpr std::size_t kMostSurveyedColumns = 300;

}  // namespace

ColumnSurvey::ColumnSurvey(const Dialect& dialect) : dialect_(dialect) {
  auto used = dialect.numbers;
  used.insert(used.end(), dialect.conditions.begin(), dialect.conditions.end());
  for (const auto cell : dialect.optional_numbers) {
    if (cell) used.push_back(*cell);
  }
  for (const auto& cells : dialect.labels) used.insert(used.end(), cells.begin(), cells.end());
  for (std::size_t cell = 0; cell < std::min(dialect.width, kMostSurveyedColumns); ++cell) {
    // A condition that leaves several genera does not keep their species apart.
    const bool is_genus = is_about(dialect.name_of(cell), Topic::genus);
    if (!is_genus && std::ranges::count(used, cell) > 0) continue;
    columns_.push_back({.cell = cell, .is_genus = is_genus});
  }
}

void ColumnSurvey::add(const Record& row, std::uint32_t label) {
  for (auto& column : columns_) {
    const auto text = row[column.cell].raw;
    if (column.values.size() <= kMostSurveyedValues) {
      column.values.insert(text);
      ++column.rows;
    }
    if (!column.is_genus || column.divided_label || is_missing_label({text})) continue;
    if (label >= column.value_of_label.size()) column.value_of_label.resize(label + 1);
    auto& first = column.value_of_label[label];
    if (first.empty()) first = text;
    if (first != text) column.divided_label = label;
  }
}

bool ColumnSurvey::has_seen(std::size_t cell, std::string_view text) const {
  return std::ranges::any_of(columns_, [&](const Column& column) {
    return column.cell == cell && column.values.contains(text);
  });
}

std::vector<OtherColumn> ColumnSurvey::finish(const std::vector<std::string>& labels) const {
  std::vector<OtherColumn> others;
  for (const auto& column : columns_) {
    auto& other = others.emplace_back();
    other.name = dialect_.name_of(column.cell);
    for (const auto text : column.values) other.values.push_back(Cell{text}.text());
    std::sort(other.values.begin(), other.values.end());
    other.rows = column.rows;
    other.has_more = column.values.size() > kMostSurveyedValues;
    if (column.divided_label && !labels.empty())
      other.divided_label = labels[*column.divided_label];
  }
  return others;
}

}  // namespace sward::table
