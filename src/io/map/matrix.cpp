#include <fmt/format.h>

#include <cmath>

#include "io/map/raster.hpp"

namespace sward::map_file {
namespace {

using Columns = std::vector<std::vector<double>>;

// The step between the entries from the second on, if it is always the same; else 0.
double even_step(const std::vector<double>& line) {
  if (line.size() < 3) return 0;
  const double step = line[2] - line[1];
  for (std::size_t i = 2; i < line.size(); ++i) {
    if (!(std::abs(line[i] - line[i - 1] - step) <= 0.02 * std::abs(step))) return 0;
  }
  return step;
}

std::vector<double> row_of(const Columns& columns, std::size_t row) {
  std::vector<double> values;
  for (const auto& column : columns) values.push_back(column[row]);
  return values;
}

// pandas numbers the rows and the columns, and leaves the corner between them empty.
void drop_numbered_margins(Columns& columns, std::size_t line, const Source& source) {
  const auto top = row_of(columns, 0);
  const double across = even_step(top), down = even_step(columns[0]);
  if (!std::isnan(top[0]) || across == 0 || down == 0) return;
  if (across != 1 || down != 1 || top[1] != columns[0][1] || (top[1] != 0 && top[1] != 1)) {
    source.fail(line,
                "the first row and column look like coordinates: delete them and put the north at "
                "the top, or add `format: matrix` if they are values");
  }
  source.warn(line, "the first row and column are read as numbering the others");
  columns.erase(columns.begin());
  for (auto& column : columns) column.erase(column.begin());
}

// A matrix is stretched over the domain, so only its shape can show that it was misread.
void doubt_shape(const Columns& columns, std::size_t line, const Source& source) {
  const double shared = source.options.at_corners ? 1 : 0;
  const double width = double(columns.size()) - shared, height = double(columns[0].size()) - shared;
  const auto& size = source.domain.size;
  const auto is_square = [&](double across, double down) {
    return source.domain.dimension == 2 && std::abs(size[0] * down / (size[1] * across) - 1) < 1e-6;
  };
  // Counting from 1 is common among values too.
  const auto counts = [](const std::vector<double>& values, bool may_start_at_1) {
    return even_step(values) == 1 && values[1] == values[0] + 1 &&
           (values[0] == 0 || (values[0] == 1 && may_start_at_1));
  };
  const bool row_counts =
      columns[0].size() > 1 && counts(row_of(columns, 0), is_square(width, height - 1));
  const bool column_counts = columns.size() > 1 && counts(columns[0], is_square(width - 1, height));
  const double shape = size[0] * height / (size[1] * width);
  const bool is_turned = is_square(height, width) && !is_square(width, height);
  const char* const otherwise = "; if all is right, add `format: matrix`";
  if (row_counts || column_counts) {
    source.warn(
        line, fmt::format(
                  "the first {} counts up like numbering, but is read as values: save it without, "
                  "in pandas with header=False and index=False{}",
                  row_counts ? "row" : "column", otherwise));
  } else if (source.domain.dimension == 2 && (is_turned || shape > 2 || shape < 0.5)) {
    source.warn(
        0, fmt::format(
               "read as a matrix of {} by {} cells of {:.4g} by {:.4g}, which are not square. {}{}",
               width, height, size[0] / width, size[1] / height,
               is_turned ? "Transposed they would be: a row must run along x"
                         : "A table needs a line for each x, y and value",
               otherwise));
  }
}

// Empty rows, and empty columns at the end, are a spreadsheet's padding unless gaps are expected.
Table read_cells(std::string_view text, const table::Sample& sample, const Source& source) {
  const auto names = sample.names();
  const std::size_t padded = sample.rows[sample.data].cells.size();
  if (padded > table::kMostCells) {
    source.fail(sample.rows[sample.data].line,
                fmt::format("a row may have at most {} cells", table::kMostCells));
  }
  std::size_t filled = 0;
  for (auto i = sample.data; i < sample.rows.size(); ++i) {
    filled = std::max(filled, std::min(sample.rows[i].filled(), padded));
  }
  const bool keeps_padding = source.options.missing.has_value();
  const std::size_t row_names = names.size() > 1 && names[0].empty() ? 1 : 0;
  TableRequest request{.matrix = TableRequest::Matrix{row_names, keeps_padding}};
  for (auto cell = row_names; cell < (keeps_padding ? padded : filled); ++cell) {
    request.numbers.push_back(fmt::format("column {}", cell + 1));
  }
  if (request.numbers.empty()) source.fail(0, "no cell has data");
  request.with_gaps = request.numbers.size();
  auto table = read_rows(text, sample, source.name, request, source.options.table, source.warnings);
  const auto is_gap = [](double value) { return std::isnan(value); };
  if (filled < padded && keeps_padding && std::ranges::all_of(table.numbers.back(), is_gap)) {
    source.warn(0, "its empty last column is read as cells without data");
  } else if (filled < padded && !keeps_padding) {
    source.warn(0, "passed over its empty last column");
  }
  return table;
}

}  // namespace

Raster read_matrix(std::string_view text, const table::Sample& sample, const Source& source) {
  auto table = read_cells(text, sample, source);
  auto& columns = table.numbers;
  if (source.options.layout == MapOptions::Layout::unknown) {
    if (!sample.header) drop_numbered_margins(columns, table.line[0], source);
    doubt_shape(columns, table.line[0], source);
  }
  Point cells{double(columns.size()), double(columns[0].size()), 1};
  // On a line, a single column runs from x = 0 as a single row does.
  if (source.domain.dimension == 1 && cells[0] == 1) std::swap(cells[0], cells[1]);
  Raster raster = place({cells}, source);
  for (std::size_t row = 0; row < columns[0].size(); ++row) {
    for (const auto& column : columns) raster.values.push_back(column[row]);
  }
  if (source.options.first_row != MapOptions::FirstRow::south) flip_rows(raster);
  return raster;
}

}  // namespace sward::map_file
