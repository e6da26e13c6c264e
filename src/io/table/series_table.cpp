#include "io/table/series_table.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "io/text/number_text.hpp"
#include "io/text/text_output.hpp"
#include "model/errors.hpp"

namespace sward {
namespace {

bool is_date(const std::string& cell) {
  const bool has_parts =
      cell.find_first_of("-/: ", 1) != std::string::npos || std::ranges::count(cell, '.') > 1;
  return has_parts && cell.find_first_of("0123456789") != std::string::npos && !parse_number(cell);
}

// A cell of the time column that is a date or a time of day; empty if there is none.
std::string date_in(const std::string& bytes, const std::string& name,
                    const TableOptions& options) {
  try {
    std::vector<std::string> ignored;
    const auto cells =
        read_table(bytes, name, {{"value"}, {"time"}}, options, ignored).labels[0].names;
    // One among numbers is a damaged row, which the reader has named.
    return !cells.empty() && std::ranges::all_of(cells, is_date) ? cells.front() : "";
  } catch (const InputError&) {
    return "";
  }
}

Table read_times_and_values(const std::string& bytes, const std::string& name,
                            const TableOptions& options, std::vector<std::string>& warnings) {
  try {
    return read_table(bytes, name, {{"time", "value"}}, options, warnings);
  } catch (const InputError&) {
    const std::string date = date_in(bytes, name, options);
    if (date.empty()) throw;
    throw InputError(
        fmt::format("{}: the times are dates, such as {}, but the model's clock is a number: add a "
                    "column with the time in the unit of the rates, such as the days since the "
                    "first date, and name it with `columns: {{time: NAME}}`",
                    name, in_quotes(date)));
  }
}

// The last row of an evenly spaced series holds as long as the others.
double end_of(const std::vector<double>& times) {
  constexpr double kRounding = 0.01;  // as of months in years to three decimals
  if (times.size() < 3) return times.back();
  const double step = (times.back() - times.front()) / double(times.size() - 1);
  const auto is_uneven = [&](double a, double b) {
    return std::abs(b - a - step) > kRounding * step;
  };
  return std::ranges::adjacent_find(times, is_uneven) == times.end()
             ? times.back() + step * (1 + kRounding)
             : times.back();
}

}  // namespace

SeriesTable read_series_table(const std::string& bytes, const std::string& name,
                              const TableOptions& options, double period, Interval range,
                              std::vector<std::string>& warnings) {
  Table table = read_times_and_values(bytes, name, options, warnings);
  auto &times = table.numbers[0], &values = table.numbers[1];
  for (std::size_t row = 0; row < times.size(); ++row) {
    const auto fail = [&](const std::string& cause) {
      throw InputError(fmt::format("{}:{}: {}", name, table.line[row], cause));
    };
    if (std::max(std::abs(times[row]), std::abs(values[row])) > 1e100)
      fail("sizes up to 1e100 are the limit");
    if (row > 0 && times[row] == times[row - 1])
      fail(fmt::format("the time {} has two rows: keep one", times[row]));
    if (row > 0 && times[row] < times[row - 1])
      fail(fmt::format("the times must increase, but {} follows {}: sort the rows by time",
                       times[row], times[row - 1]));
    if (period > 0 && times[row] - times[0] >= period) {
      fail(fmt::format(
          "with `repeat: {}` the series starts anew at {}, but this row has the time {}", period,
          times[0] + period, times[row]));
    }
    values[row] = std::clamp(values[row], range.low, range.high);
  }
  const Interval covered = period > 0 ? kWholeLine : Interval{times.front(), end_of(times)};
  return {std::make_shared<StepSeries>(std::move(times), values, period), covered};
}

}  // namespace sward
