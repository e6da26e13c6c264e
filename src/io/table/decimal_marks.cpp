#include "io/table/decimal_marks.hpp"

#include <fmt/format.h>

#include "io/table/cell_number.hpp"
#include "io/text/text_output.hpp"
#include "model/errors.hpp"

namespace sward::table {

void Sighting::warn(const std::string& file, const std::string& message,
                    std::vector<std::string>& warnings) const {
  if (count == 0) return;
  const auto others = count > 1 ? fmt::format(" (and {} more)", count - 1) : "";
  warnings.push_back(fmt::format("{}:{}: {}{}", file, line, message, others));
}

std::optional<double> DecimalMarks::read(std::string_view text, std::uint32_t line) {
  const auto number = read_cell_number(text, mark_);
  if (!number) return std::nullopt;
  if (const char m = number->decimal_mark) uses_[m == ','].decimal.note(line, text);
  if (const char m = number->open_mark) uses_[m == ','].open.note(line, text);
  if (const char m = number->group_mark) uses_[m == ','].grouping.note(line, text);
  return number->value;
}

char DecimalMarks::for_second_reading(const std::string& file, const TableOptions& options) const {
  const auto &point = use('.').decimal, &comma = use(',').decimal;
  if (point && comma) {
    throw InputError(
        fmt::format("{}:{}: {} has a decimal comma, but {} on line {} has a decimal "
                    "point: use one of them throughout",
                    file, comma.line, in_quotes(comma.text), in_quotes(point.text), point.line));
  }
  for (const char mark : {',', '.'}) {
    const auto &open = use(mark).open, &other_open = use(other_mark(mark)).open;
    if (!open || use(mark).decimal) continue;
    if (use(mark).grouping) return other_mark(mark);
    const bool customary = mark == '.' || separator_ == ';';
    if (customary && !use(other_mark(mark)).decimal && !other_open) continue;
    throw InputError(fmt::format("{}:{}: in {} the '{}' could mark decimals or thousands: {}", file,
                                 open.line, in_quotes(open.text), mark, decimal_advice(options)));
  }
  return 0;
}

void DecimalMarks::add_warnings(const std::string& file, std::vector<std::string>& warnings) const {
  if (separator_ != ';' || use('.').decimal) return;
  const auto& open = use('.').open;
  open.warn(file,
            fmt::format("the point in {} is read as a decimal point, not as grouping thousands",
                        in_quotes(open.text)),
            warnings);
}

std::string decimal_advice(const TableOptions& options) {
  return options.in_model_file ? "give the decimal mark with `decimal: comma` or `decimal: point`"
                               : "give the decimal mark with --decimal comma or --decimal point";
}

}  // namespace sward::table
