#pragma once

#include <optional>
#include <string_view>

#include "io/table/records.hpp"

// Numbers in any locale's spelling: 0.5, 0,5, 1,234.5, 1.234,5, 1 234,5.
namespace sward::table {

struct CellNumber {
  double value = 0;
  char decimal_mark = 0;  // '.' or ',' if this cell shows which it is
  char open_mark = 0;     // in 1,234 or 1.234: read as decimal, but it could group thousands
  char group_mark = 0;    // '.' or ',' if it does group thousands here
};

// With `decimal_mark` 0, the cell speaks for itself.
std::optional<CellNumber> read_cell_number(std::string_view text, char decimal_mark = 0);

// Empty, NA, NaN, NULL, #N/A and the like.
bool is_missing_value(std::string_view text);
// The same where a name is expected, which fewer spellings are.
bool is_missing_label(const Cell& cell);

inline char other_mark(char mark) { return mark == '.' ? ',' : '.'; }

}  // namespace sward::table
