#include <fmt/format.h>

#include <cmath>
#include <set>

#include "io/map/raster.hpp"
#include "io/table/advice/column_names.hpp"
#include "io/text/text_input.hpp"
#include "model/errors.hpp"

namespace sward::map_file {
namespace {

using Names = std::vector<std::string>;
const Names kAxisNames{"x", "y", "z"};

TableRequest first_axes(int count) { return {{kAxisNames.begin(), kAxisNames.begin() + count}}; }

bool has_column(const Names& names, const std::string& wanted) {
  return !wanted.empty() && std::ranges::any_of(names, [&](const auto& name) {
    return table::names_column(name, wanted);
  });
}

std::size_t count_names(const Names& names) { return names.size() - std::ranges::count(names, ""); }

// V1, V2, ... or X0, X1, ...: a program's names for the columns of a matrix.
bool only_counts_columns(const Names& names) {
  std::set<std::string> stems;
  for (const auto& name : names) {
    if (name.empty()) continue;
    const auto stem = name.substr(0, name.find_last_not_of("0123456789") + 1);
    if (stem == name) return false;
    stems.insert(stem);
  }
  return stems.size() <= 1;
}

// Whether the header does not fit the rows below it. One that names a table's columns always
// counts.
bool is_title(const table::Sample& sample, const Source& source) {
  const std::size_t dimension = source.domain.dimension;
  auto names = sample.names();
  while (!names.empty() && names.back().empty()) names.pop_back();
  if (count_names(names) == dimension + 1 && has_column(names, source.options.table.wanted("x")))
    return false;
  const auto numbers = sample.next_numbers(sample.data, table::kSampledRows, 1);
  const auto width = numbers ? sample.rows[*numbers].filled() : SIZE_MAX;
  const bool is_one_word = sample.rows[*sample.header].cells.size() == 1 && width > 1 &&
                           !sample.rows[*sample.header][0].quoted;
  return is_one_word || names.size() < width || (sample.separator == ' ' && names.size() > width);
}

table::Sample choose_sample(std::string_view text, const Source& source) {
  const auto& options = source.options.table;
  const auto samples = table::take_samples(text, source.name);
  auto sample = choose_by_header(samples, first_axes(source.domain.dimension), options);
  if (sample && is_title(*sample, source)) sample.reset();
  // A matrix may be one column wide, and 1,5 is two numbers unless the user says otherwise.
  for (int needed = options.decimal_mark == ',' ? 1 : 2; needed > 0 && !sample; --needed) {
    sample = choose_by_numbers(samples, first_axes(needed), options);
  }
  if (!sample) {
    source.fail(0,
                "found no rows of numbers; expected an ESRI ASCII grid, a GeoTIFF, a table of "
                "coordinates and values, or a matrix");
  }
  if (!sample->header) return *sample;
  const auto names = sample->names();
  // A header of numbers is a matrix's margin.
  const bool is_margin =
      names[0].empty() && table::count_numbers(sample->rows[*sample->header]) == count_names(names);
  if (is_margin) sample->data = *sample->header;
  if (is_margin || is_title(*sample, source)) sample->header.reset();
  return *sample;
}

// Adds the positions of those columns that the header does not call by their usual names.
TableOptions with_positions(const Names& names, const Names& usual, const Source& source) {
  auto options = source.options.table;
  const auto choose = [&](const std::string& column, std::size_t cell) {
    if (!has_column(names, column)) options.columns.try_emplace(column, std::to_string(cell + 1));
  };
  if (only_counts_columns(names)) {
    const std::size_t row_names = !names.empty() && names[0].empty() ? 1 : 0;
    for (std::size_t k = 0; k < usual.size(); ++k) choose(usual[k], k + row_names);
  }
  std::vector<std::size_t> others;
  for (std::size_t cell = 0; cell < names.size(); ++cell) {
    const auto is_here = [&](const std::string& axis) {
      return options.position(axis) == cell ||
             table::names_column(names[cell], options.wanted(axis));
    };
    if (names[cell].empty() || std::any_of(usual.begin(), usual.end() - 1, is_here)) continue;
    others.push_back(cell);
    if (table::names_column(names[cell], source.options.map_name)) choose("value", cell);
  }
  if (others.size() == 1) choose("value", others[0]);
  return options;
}

// The evenly spaced places along one axis. Some may have no row.
struct TableAxis {
  double first = 0, step = 0, count = 1;

  TableAxis(const std::vector<double>& column, const std::string& name, const Source& source) {
    const std::set<double> distinct(column.begin(), column.end());
    std::vector places(distinct.begin(), distinct.end());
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

Raster read_map_table(std::string_view text, const table::Sample& sample, const Source& source) {
  if (source.options.first_row != MapOptions::FirstRow::unknown) {
    source.fail(0, "this is read as a table, and `first_row` is for a matrix");
  }
  const int dimension = source.domain.dimension;
  auto request = first_axes(dimension);
  request.numbers.emplace_back("value");
  request.with_gaps = 1;
  const auto table =
      read_rows(text, sample, source.name, request,
                with_positions(sample.names(), request.numbers, source), source.warnings);
  std::vector<TableAxis> axes;
  Frame frame{.is_table = true,
              .in_degrees = is_about(table.usage.columns[0].second, table::Topic::degrees)};
  auto& corner = frame.corner.emplace();
  for (int axis = 0; axis < dimension; ++axis) {
    const auto& along = axes.emplace_back(table.numbers[axis], kAxisNames[axis], source);
    frame.cells[axis] = along.count;
    frame.cell_size[axis] = along.step;
    corner[axis] = along.first - along.step / 2;
  }
  Raster raster = place(frame, source);
  raster.values.assign(cell_count(raster.cells), std::nan(""));
  std::vector<bool> given(raster.values.size());
  for (std::size_t row = 0; row < table.line.size(); ++row) {
    std::size_t index = 0;
    bool inside = true;
    for (int axis = dimension - 1; axis >= 0; --axis) {
      // Unsigned, so those before the first wrap round.
      const std::size_t cell = axes[axis].cell(table.numbers[axis][row]) - raster.first[axis];
      inside = inside && cell < std::size_t(raster.cells[axis]);
      index = index * raster.cells[axis] + cell;
    }
    if (!inside) continue;
    if (given[index]) source.fail(table.line[row], "an earlier row has the same coordinates");
    given[index] = true;
    raster.values[index] = table.numbers[dimension][row];
  }
  return raster;
}

// Without a header, as many columns as a table needs could also be a narrow matrix.
Raster read_table_or_matrix(std::string_view text, const table::Sample& sample,
                            const Source& source) {
  const auto earlier = source.warnings.size();
  try {
    return read_map_table(text, sample, source);
  } catch (const InputError& error) {
    if (source.domain.dimension != 2) throw;
    source.warnings.resize(earlier);
    Raster matrix = read_matrix(text, sample, source);
    const auto& size = source.domain.size;
    const double shape = size[0] * matrix.span[1] / (size[1] * matrix.span[0]);
    if (std::abs(shape - 1) < 1e-6 || matrix.cells[1] < 4) return matrix;
    throw InputError(
        std::string(error.what()) +
        "\nIf this is a matrix and not a table of x, y and value, add `format: matrix`");
  }
}

}  // namespace

Raster read_delimited(std::string_view text, const Source& source) {
  using Layout = MapOptions::Layout;
  const auto sample = choose_sample(text, source);
  const auto& options = source.options;
  if (options.layout == Layout::matrix) return read_matrix(text, sample, source);
  const auto names = sample.names();
  const std::size_t dimension = source.domain.dimension, count = count_names(names);
  const bool named = !only_counts_columns(names);
  if (options.layout == Layout::table || !options.table.columns.empty() || dimension == 3 ||
      (named && (count == dimension + 1 || (count > 1 && has_column(names, "x"))))) {
    return read_map_table(text, sample, source);
  }
  if (named && count > dimension + 1) {
    source.fail(sample.rows[*sample.header].line,
                "the header does not name the coordinates: name them with `columns: {x: NAME, y: "
                "NAME, value: NAME}`, or add `format: matrix` if this is a matrix");
  }
  std::size_t filled = 0, rows = 0;
  for (const auto& row : std::span(sample.rows).subspan(sample.data)) {
    if (row.is_comment(0)) continue;
    filled = std::max(filled, row.filled());
    ++rows;
  }
  const bool either = options.first_row == MapOptions::FirstRow::unknown && rows > 1 &&
                      (sample.header ? count : filled) == dimension + 1;
  return either ? read_table_or_matrix(text, sample, source) : read_matrix(text, sample, source);
}

}  // namespace sward::map_file
