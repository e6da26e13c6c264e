#include <fmt/format.h>

#include <fmt/ranges.h>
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

ReplicateWindows read_replicate_windows(std::string bytes, const std::string& name,
                                        const TableOptions& points,
                                        std::vector<std::string>& warnings) {
  const std::vector<std::string> bounds{"x0", "x1", "y0", "y1", "z0", "z1"};
  const TableRequest request{
      .numbers = {bounds.begin(), bounds.begin() + 2},
      .labels = {"by"},
      .optional_numbers = {bounds.begin() + 2, bounds.end()},
      .naming_advice = "it needs the columns of --by, and x0, x1, y0, y1 and so on"};
  TableOptions options{.decimal_mark = points.decimal_mark, .encoding = points.encoding};
  // Columns that the points have by position come first here.
  auto parts = split(points.wanted("by"), '+');
  for (std::size_t k = 0; k < parts.size(); ++k) {
    if (position_in(parts[k])) parts[k] = std::to_string(k + 1);
  }
  options.columns["by"] = fmt::format("{}", fmt::join(parts, "+"));
  const auto table = read_table(std::move(bytes), name, request, options, warnings);
  const int dimension = !table.numbers[4].empty() || !table.numbers[5].empty()   ? 3
                        : !table.numbers[2].empty() || !table.numbers[3].empty() ? 2
                                                                                 : 1;
  for (int k = 0; k < 2 * dimension; ++k) {
    if (table.numbers[k].empty())
      throw InputError(fmt::format("{}: no column is called {}", name, bounds[k]));
  }
  ReplicateWindows windows;
  RowProblems problems(name);
  for (std::size_t row = 0; row < table.line.size(); ++row) {
    MapWindow box{dimension};
    for (int axis = 0; axis < dimension; ++axis) {
      box.low[axis] = table.numbers[2 * axis][row];
      box.high[axis] = table.numbers[2 * axis + 1][row];
      if (const double side = box.high[axis] - box.low[axis]; side >= 1e-30 && side <= 1e30)
        continue;
      problems.add(table.line[row], fmt::format("{} must be above {}, by 1e-30 to 1e30",
                                                bounds[2 * axis + 1], bounds[2 * axis]));
    }
    const auto& replicate = table.labels[0].names[table.labels[0].index[row]];
    if (!windows.emplace(replicate, box).second) {
      problems.add(table.line[row], in_quotes(replicate) + " has a window already");
    }
  }
  problems.throw_if_any();
  return windows;
}

}  // namespace sward
