#pragma once

#include <map>
#include <string>
#include <vector>

#include "io/table/decimal_marks.hpp"
#include "io/table/records.hpp"

namespace sward::table {

// Applies one condition to the cells of its column, and notes what may surprise the user.
class RowFilter {
 public:
  enum class Verdict { keep, drop, unreadable };

  RowFilter(const Condition& condition, char decimal_mark);

  Verdict judge(const Cell& cell, std::uint32_t line, DecimalMarks& marks);
  // Why the verdict was `unreadable`.
  std::string complaint(const Cell& cell) const;
  // Of values that no row has, of near misses, and of rows with nothing to compare.
  void add_warnings(const std::string& file, std::vector<std::string>& warnings) const;

 private:
  Verdict compare(const Cell& cell, std::uint32_t line, DecimalMarks& marks);
  bool is_listed(const Cell& cell);

  const Condition& condition_;
  char decimal_mark_;
  std::optional<double> date_limit_, limit_;
  std::vector<bool> was_found_;                      // [value]
  std::map<std::string, bool, std::less<>> listed_;  // by the text of the cells met so far
  Sighting missing_;
};

}  // namespace sward::table
