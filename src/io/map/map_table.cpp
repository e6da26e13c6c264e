#include <fmt/format.h>

#include <cmath>

#include "io/map/sheet.hpp"
#include "io/table/sample.hpp"
#include "io/text/text_input.hpp"
#include "io/text/text_output.hpp"

namespace sward::map_file {
namespace {

const std::array<std::string, 3> kAxisNames{"x", "y", "z"};

// The last of that name, for R calls a column of row names X.
std::optional<std::size_t> column_called(const Sheet& sheet, const std::string& name) {
  const auto& header = sheet.header();
  for (std::size_t i = header.size(); i-- > 0;) {
    if (!name.empty() && table::names_column(header[i], name)) return i;
  }
  return std::nullopt;
}

std::optional<std::size_t> find_map_column(const Sheet& sheet, const Source& source,
                                           const std::string& column) {
  const auto& options = source.options.table;
  const auto position = options.position(column);
  if (position >= sheet.width()) {
    source.fail(0, fmt::format("there is no column {}, only {}", *position + 1, sheet.width()));
  }
  return position ? position : column_called(sheet, options.wanted(column));
}

// The coordinates' columns, and then that of the values.
std::vector<std::size_t> find_map_columns(const Sheet& sheet, const Source& source) {
  const auto& header = sheet.header();
  const auto& options = source.options.table;
  const std::size_t dimension = source.domain.dimension;
  const bool by_position = header.empty() || (header.size() > 1 && header.back().starts_with('V') &&
                                              is_digits(header.back().substr(1)));
  const std::size_t row_names = !header.empty() && header[0].empty() ? 1 : 0;
  std::vector<std::size_t> columns;
  for (std::size_t k = 0; k <= dimension; ++k) {
    const std::string column = k < dimension ? kAxisNames[k] : "value";
    auto found = find_map_column(sheet, source, column);
    const bool free_choice = !found && !options.columns.contains(column);
    if (free_choice && by_position && k + row_names < sheet.width()) found = k + row_names;
    if (free_choice && !found && k == dimension) {
      found = column_called(sheet, source.options.map_name);
      std::vector<std::size_t> others;
      for (std::size_t i = 0; i < header.size(); ++i) {
        if (!header[i].empty() && std::count(columns.begin(), columns.end(), i) == 0) {
          others.push_back(i);
        }
      }
      if (!found && others.size() == 1) found = others[0];
    }
    if (!found) {
      std::vector<std::string> shown;
      for (const auto& name : header) {
        if (!name.empty()) shown.push_back(in_quotes(name));
      }
      source.fail(0, fmt::format("no column is called {}; {}: say which column is {} with "
                                 "`columns: {{{}: NAME or NUMBER}}`",
                                 in_quotes(options.wanted(column)),
                                 shown.empty() ? "there is no header"
                                               : "the header has " + listed(shown, "and"),
                                 column, column));
    }
    if (std::count(columns.begin(), columns.end(), *found) > 0) {
      source.fail(0, fmt::format("column {} is asked for twice", *found + 1));
    }
    columns.push_back(*found);
  }
  return columns;
}

// The evenly spaced places along one axis. Some may have no row.
struct TableAxis {
  double first = 0, step = 0, count = 1;

  TableAxis(std::vector<double> places, const std::string& name, const Source& source) {
    std::sort(places.begin(), places.end());
    first = places.front();
    const double span = places.back() - first;
    if (!std::isfinite(span)) source.fail(0, "the values of " + name + " are too far apart");
    const auto same = [&](double a, double b) { return b - a <= 1e-7 * span; };
    places.erase(std::unique(places.begin(), places.end(), same), places.end());
    if (places.size() == 1) return;
    double least = span;
    for (std::size_t i = 1; i < places.size(); ++i) {
      least = std::min(least, places[i] - places[i - 1]);
    }
    // Gap by gap, so that the rounding of the coordinates does not add up.
    for (std::size_t i = 1; i < places.size(); ++i) {
      count += std::round((places[i] - places[i - 1]) / least);
    }
    step = span / (count - 1);
    // Scattered points lie on some very fine grid, but leave most of its lines unused.
    const auto is_off = [&](double x) {
      return !(std::abs((x - first) / step - std::round((x - first) / step)) <= 0.1);
    };
    if (count > 4 * double(places.size()) || std::any_of(places.begin(), places.end(), is_off)) {
      source.fail(0, fmt::format("the {} values of {} from {} to {} are not evenly spaced: a map "
                                 "needs the cells of a regular grid",
                                 places.size(), name, first, places.back()));
    }
  }

  std::size_t cell(double x) const { return step > 0 ? std::llround((x - first) / step) : 0; }
};

}  // namespace

bool names_coordinates(const Sheet& sheet, const Source& source) {
  return column_called(sheet, source.options.table.wanted("x")).has_value();
}

Raster read_map_table(const Sheet& sheet, const Source& source) {
  const int dimension = source.domain.dimension;
  const auto columns = find_map_columns(sheet, source);
  std::vector<std::vector<double>> numbers(columns.size());
  std::vector<std::size_t> lines;
  MapNumbers reader(source);
  sheet.for_each_row(false, [&](const Sheet::Cells& cells, std::size_t line) {
    for (int k = 0; k <= dimension; ++k) {
      numbers[k].push_back(reader.read(cells[columns[k]].raw, line));
      if (k == dimension || !std::isnan(numbers[k].back())) continue;
      source.fail(line, kAxisNames[k] + " is missing");
    }
    lines.push_back(line);
  });
  reader.require_one_mark(sheet.separator() == ';');

  std::vector<TableAxis> axes;
  Point counts{1, 1, 1};
  for (int axis = 0; axis < dimension; ++axis) {
    counts[axis] = axes.emplace_back(numbers[axis], kAxisNames[axis], source).count;
  }
  Raster raster = source.blank_raster(counts[0], counts[1], counts[2]);
  raster.rounding = 0.05;
  for (int axis = 0; axis < dimension; ++axis) raster.cell_size[axis] = axes[axis].step;
  std::vector<bool> given(raster.values.size());
  for (std::size_t row = 0; row < lines.size(); ++row) {
    std::size_t index = 0;
    for (int axis = dimension - 1; axis >= 0; --axis) {
      index = index * raster.cells[axis] + axes[axis].cell(numbers[axis][row]);
    }
    if (given[index]) source.fail(lines[row], "an earlier row has the same coordinates");
    given[index] = true;
    raster.values[index] = numbers[dimension][row];
  }
  return raster;
}

}  // namespace sward::map_file
