#include <fmt/format.h>

#include <algorithm>

#include "io/table/point_table.hpp"
#include "io/text/number_text.hpp"
#include "io/text/text_output.hpp"
#include "model/errors.hpp"

namespace sward {
namespace {

Table read_corners(const std::string& bytes, const std::string& name, const TableOptions& points,
                   std::vector<std::string>& warnings) {
  const TableRequest request{.numbers = {"x", "y"},
                             .labels = {"id"},
                             .naming_advice = "call the columns x and y, and that of the rings id"};
  TableOptions options{.decimal_mark = points.decimal_mark, .encoding = points.encoding};
  const auto earlier = warnings.size();
  try {
    return read_table(bytes, name, request, options, warnings);
  } catch (const InputError&) {
    for (const auto& axis : request.numbers) {
      if (points.columns.contains(axis) && !points.position(axis)) {
        options.columns[axis] = points.wanted(axis);
      }
    }
    if (options.columns.empty()) throw;
    warnings.resize(earlier);
    const auto first_error = std::current_exception();
    try {
      return read_table(bytes, name, request, options, warnings);
    } catch (const InputError& error) {
      const bool lacks_names = std::string_view(error.what()).ends_with(request.naming_advice);
      if (lacks_names) std::rethrow_exception(first_error);
      throw;
    }
  }
}

}  // namespace

WindowTable read_window_table(const std::string& bytes, const std::string& name,
                              const TableOptions& points, std::vector<std::string>& warnings) {
  auto table = read_corners(bytes, name, points, warnings);
  const auto count = table.line.size();
  WindowTable window;
  for (int axis = 0; axis < 2; ++axis) {
    const auto ends = std::ranges::minmax(table.numbers[axis]);
    window.box.low[axis] = ends.min;
    window.box.high[axis] = ends.max;
    if (!(ends.max - ends.min >= 1e-30 && ends.max - ends.min <= 1e30)) {
      throw InputError(name + ": the outline must be from 1e-30 to 1e30 across, both ways");
    }
  }
  auto& ids = table.labels[0];
  // An id that numbers the corners tells no rings apart.
  if (ids.names.size() + 1 >= count) ids = {};
  std::vector<std::vector<std::size_t>> rows_of(std::max<std::size_t>(ids.names.size(), 1));
  for (std::size_t row = 0; row < count; ++row) {
    rows_of[ids.names.empty() ? 0 : ids.index[row]].push_back(row);
  }
  const auto corner = [&](std::size_t row) {
    return std::array{decimal_difference(table.numbers[0][row], window.box.low[0]),
                      decimal_difference(table.numbers[1][row], window.box.low[1])};
  };
  for (const auto& rows : rows_of) {
    // A ring also ends where it returns to its first corner, as a GIS writes it.
    for (auto start = rows.begin(); start != rows.end();) {
      auto& ring = window.rings.emplace_back(1, corner(*start));
      auto row = start + 1;
      for (bool closed = false; row != rows.end() && !closed; ++row) {
        closed = ring.size() > 1 && corner(*row) == ring.front();
        if (!closed && corner(*row) != ring.back()) ring.push_back(corner(*row));
      }
      if (ring.size() < 3) {
        throw InputError(fmt::format("{}:{}: a ring needs at least 3 corners, but this one has {}",
                                     name, table.line[*start], ring.size()));
      }
      start = row;
    }
  }
  for (const auto& column : table.others) {
    if (window.rings.size() > 1 || column.values.size() < 2 || 3 * column.values.size() > count)
      continue;
    warnings.push_back(fmt::format("{}: read as one ring; if {} tells rings apart, call it id",
                                   name, in_quotes(column.name)));
  }
  return window;
}

}  // namespace sward
