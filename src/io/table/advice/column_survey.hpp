#pragma once

#include <string>
#include <unordered_set>
#include <vector>

#include "io/table/dialect.hpp"
#include "io/table/records.hpp"

namespace sward::table {

// Looks at the columns that were not asked for, since one of them may tell censuses, dead stems or
// species apart. Keeps views of the file's text.
class ColumnSurvey {
 public:
  explicit ColumnSurvey(const Dialect& dialect);

  // `label` numbers the row's first label, in order of appearance, or is 0 without one.
  void add(const Record& row, std::uint32_t label);
  bool has_seen(std::size_t cell, std::string_view text) const;
  std::vector<OtherColumn> finish(const std::vector<std::string>& labels) const;

 private:
  struct Column {
    std::size_t cell = 0, rows = 0;
    std::unordered_set<std::string_view> values{};
    std::vector<std::string_view> value_of_label{};
    std::optional<std::uint32_t> divided_label{};
    bool is_genus = false;
  };

  const Dialect& dialect_;
  std::vector<Column> columns_;
};

}  // namespace sward::table
