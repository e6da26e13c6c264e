#include <fmt/format.h>

#include <cmath>

#include "io/map/sheet.hpp"

namespace sward::map_file {
namespace {

// The numbers of a sheet, from its top row.
struct Matrix {
  std::size_t width = 0;
  std::vector<double> values{};

  std::size_t height() const { return values.size() / width; }
  double at(std::size_t row, std::size_t column) const { return values[row * width + column]; }
};

// The step between the entries from the second on, if it is always the same; else 0.
template <class Entry>
double even_step(std::size_t count, Entry entry) {
  if (count < 3) return 0;
  const double step = entry(2) - entry(1);
  for (std::size_t i = 2; i < count; ++i) {
    if (!(std::abs(entry(i) - entry(i - 1) - step) <= 0.02 * std::abs(step))) return 0;
  }
  return step;
}

// pandas numbers the rows and the columns, and leaves the corner between them empty.
bool has_numbered_margins(const Matrix& matrix, const Sheet& sheet, const Source& source) {
  if (!std::isnan(matrix.at(0, 0))) return false;
  const double across = even_step(matrix.width, [&](std::size_t i) { return matrix.at(0, i); });
  const double down = even_step(matrix.height(), [&](std::size_t i) { return matrix.at(i, 0); });
  if (across == 0 || down == 0) return false;
  const double first = matrix.at(0, 1);
  if (across == 1 && down == 1 && first == matrix.at(1, 0) && (first == 0 || first == 1)) {
    source.warn(sheet.first_line(), "the first row and column are read as numbering the others");
    return true;
  }
  source.fail(sheet.first_line(),
              "the first row and column look like coordinates: delete them and put the north at "
              "the top, or add `format: matrix` if they are values");
}

void warn_of_numbered_columns(const Matrix& matrix, const Sheet& sheet, const Source& source) {
  if (matrix.width < 3 || matrix.height() < 2) return;
  for (std::size_t i = 0; i < matrix.width; ++i) {
    if (matrix.at(0, i) != double(i)) return;
  }
  const auto is_whole = [](double value) { return value == std::floor(value); };
  if (std::all_of(matrix.values.begin(), matrix.values.end(), is_whole)) return;
  source.warn(sheet.first_line(),
              "the row 0, 1, 2, ... is read as values: delete it if it only "
              "numbers the columns");
}

}  // namespace

Raster read_matrix(const Sheet& sheet, const Source& source) {
  if (source.domain.dimension == 3) {
    source.fail(0,
                "a matrix is flat, but the domain has three dimensions: give a table of x, y, z "
                "and value");
  }
  const auto& header = sheet.header();
  const std::size_t row_names = header.size() > 1 && header[0].empty() ? 1 : 0;
  Matrix matrix{sheet.width() - row_names};
  MapNumbers numbers(source);
  std::size_t filled_width = 0;
  std::vector<bool> row_is_blank;
  sheet.for_each_row(true, [&](const Sheet::Cells& cells, std::size_t line) {
    std::size_t end = 0;
    for (std::size_t i = row_names; i < cells.size(); ++i) {
      matrix.values.push_back(numbers.read(cells[i].raw, line));
      if (cells[i].raw.empty()) continue;
      end = i + 1 - row_names;
    }
    row_is_blank.push_back(end == 0);
    filled_width = std::max(filled_width, end);
  });
  numbers.require_one_mark(sheet.separator() == ';');

  // Empty rows, and empty columns at the end, are a spreadsheet's padding unless gaps are expected.
  const bool has_padding =
      filled_width < matrix.width || std::count(row_is_blank.begin(), row_is_blank.end(), true) > 0;
  const bool keep_blanks = source.options.missing.has_value();
  if (has_padding) {
    source.warn(0, keep_blanks ? "its empty rows or columns are read as cells without data"
                               : "passed over its empty rows or columns");
  }
  const bool guess = source.options.layout == MapOptions::Layout::unknown && header.empty();
  Matrix kept{keep_blanks ? matrix.width : filled_width};
  if (filled_width == 0) source.fail(0, "no cell has data");
  for (std::size_t row = 0; row < matrix.height(); ++row) {
    if (row_is_blank[row] && !keep_blanks) continue;
    const double* first = &matrix.values[row * matrix.width];
    kept.values.insert(kept.values.end(), first, first + kept.width);
  }
  matrix = {};
  if (guess) warn_of_numbered_columns(kept, sheet, source);
  const std::size_t margin = guess && has_numbered_margins(kept, sheet, source) ? 1 : 0;

  Raster raster = source.blank_raster(double(kept.width - margin), double(kept.height() - margin));
  auto next = raster.values.begin();
  for (std::size_t row = margin; row < kept.height(); ++row) {
    next = std::copy_n(&kept.values[row * kept.width + margin], raster.cells[0], next);
  }
  // On a line, a single column runs from x = 0 as a single row does.
  if (source.domain.dimension == 1 && raster.cells[0] == 1) {
    std::swap(raster.cells[0], raster.cells[1]);
  }
  flip_rows(raster);
  return raster;
}

}  // namespace sward::map_file
