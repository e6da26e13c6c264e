#include "io/map/map_text.hpp"

#include <fmt/format.h>

#include <cmath>

#include "io/table/cell_number.hpp"
#include "io/text/text_output.hpp"

namespace sward::map_file {

bool TextLines::next(std::string_view& line) {
  if (rest.empty()) return false;
  line = rest.substr(0, rest.find('\n'));
  rest.remove_prefix(std::min(line.size() + 1, rest.size()));
  ++number;
  return true;
}

bool is_gap_text(std::string_view text) {
  return table::is_missing_value(text) || text == "-nan" || text == "*";
}

double MapNumbers::read(std::string_view text, std::size_t line) {
  const auto number = table::read_cell_number(text, source_.options.table.decimal_mark);
  if (!number) {
    if (is_gap_text(text)) return std::nan("");
    source_.fail(line, fmt::format("expected a finite number, but found {}", in_quotes(text)));
  }
  const auto note = [&](std::array<Seen, 2>& seen, char mark) {
    if (mark != 0 && seen[mark == ','].line == 0) seen[mark == ','] = {line, text};
  };
  note(decimal_, number->decimal_mark);
  note(open_, number->open_mark);
  return number->value;
}

void MapNumbers::require_one_mark(bool comma_is_customary) const {
  const auto &point = decimal_[0], &comma = decimal_[1];
  if (point.line > 0 && comma.line > 0) {
    source_.fail(comma.line, fmt::format("{} has a decimal comma, but {} on line {} has a decimal "
                                         "point: use one of them throughout",
                                         in_quotes(comma.text), in_quotes(point.text), point.line));
  }
  for (const int mark : {1, 0}) {
    if (open_[mark].line == 0 || decimal_[mark].line > 0) continue;
    const bool other_is_used = decimal_[1 - mark].line > 0 || open_[1 - mark].line > 0;
    if (!other_is_used && (mark == 0 || comma_is_customary)) continue;
    source_.fail(open_[mark].line,
                 fmt::format("in {} the '{}' could mark decimals or thousands: give the decimal "
                             "mark with `decimal: comma` or `decimal: point`",
                             in_quotes(open_[mark].text), ".,"[mark]));
  }
}

}  // namespace sward::map_file
