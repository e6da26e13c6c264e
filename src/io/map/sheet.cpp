#include "io/map/sheet.hpp"

#include <fmt/format.h>

#include <cmath>
#include <set>

#include "io/table/cell_number.hpp"
#include "io/text/text_input.hpp"
#include "model/errors.hpp"

namespace sward::map_file {
namespace {

constexpr std::size_t kSampledLines = 60;
constexpr std::size_t kWidestSheet = 16384;  // RecordReader keeps no more cells

// "1," is a number and its separator.
bool is_number_cell(const table::Cell& cell) {
  return !cell.raw.ends_with(',') && table::read_cell_number(cell.raw).has_value();
}

std::size_t numbers_in(const table::Record& row) {
  return std::count_if(row.cells.begin(), row.cells.end(), is_number_cell);
}

// "# ...", but not a spreadsheet's #N/A.
bool is_remark(std::string_view line) {
  line = trimmed(line);
  return line.starts_with('#') && !line.starts_with("#N/A") && line.find('!') > 8;
}

bool is_row_of_data(const table::Record& row) {
  const std::size_t numbers = numbers_in(row);
  const std::size_t gaps = std::count_if(row.cells.begin(), row.cells.end(),
                                         [](const auto& cell) { return is_gap_text(cell.raw); });
  return numbers + gaps == row.cells.size() || numbers >= 2;
}

// V1, V2, ... or X0, X1, ...: a program's names for the columns of a matrix.
bool only_counts_columns(const std::vector<std::string>& header) {
  std::set<std::string> stems;
  for (const auto& name : header) {
    if (name.empty()) continue;
    const auto stem = name.substr(0, name.find_last_not_of("0123456789") + 1);
    if (stem == name) return false;
    stems.insert(stem);
  }
  return stems.size() <= 1;
}

// Without a header, as many columns as a table needs could also be a narrow matrix.
Raster read_table_or_matrix(const Sheet& sheet, const Source& source) {
  try {
    Raster raster = read_map_table(sheet, source);
    source.require_extent(raster);
    return raster;
  } catch (const InputError& error) {
    if (source.domain.dimension != 2) throw;
    Raster matrix = read_matrix(sheet, source);
    const auto& size = source.domain.size;
    const double shape = size[0] * matrix.cells[1] / (size[1] * matrix.cells[0]);
    const bool square_cells = std::abs(shape - 1) < 1e-6;
    if (square_cells || matrix.cells[1] < 4) return matrix;
    throw InputError(
        std::string(error.what()) +
        "\nIf this is a matrix and not a table of x, y and value, add `format: matrix`");
  }
}

}  // namespace

Sheet::Sheet(std::string_view text, const Source& source) : source_(source), data_{text} {
  choose_separator();
  find_data();
}

// False if every cell is empty.
bool Sheet::split(std::string_view line, char separator, table::Record& row) const {
  return table::RecordReader(line, separator).next(row);
}

// The first that parts the lines into numbers. A comma comes last, as it may be a decimal mark.
void Sheet::choose_separator() {
  std::size_t best = 0;
  table::Record row;
  for (const char separator : {'\t', ';', '|', ' ', ','}) {
    if (separator == ',' && best > 0 && source_.options.table.decimal_mark == ',') break;
    std::size_t score = 0, sampled = 0;
    TextLines lines = data_;
    for (std::string_view line; sampled < kSampledLines && lines.next(line);) {
      if (line.find_first_of("0123456789") == line.npos || is_remark(line)) continue;
      ++sampled;
      if (split(line, separator, row)) score += std::min<std::size_t>(numbers_in(row), 2);
    }
    if (score <= best) continue;
    best = score;
    separator_ = separator;
  }
  if (best > 0) return;
  source_.fail(0, trimmed(data_.rest).empty()
                      ? "the file is empty"
                      : "found no rows of numbers; expected an ESRI ASCII grid, a GeoTIFF, a table "
                        "of coordinates and values, or a matrix");
}

void Sheet::find_data() {
  table::Record row, above;
  std::size_t titles = 0, above_line = 0;
  bool above_is_remark = false;
  TextLines lines = data_;
  for (std::string_view line;;) {
    if (!lines.next(line)) source_.fail(0, "there are no rows of data");
    const bool remark = is_remark(line);
    // NumPy writes the header as a comment.
    if (!split(remark ? trimmed(line).substr(1) : line, separator_, row)) continue;
    if (!remark && is_row_of_data(row)) break;
    above = row;
    above_line = lines.number;
    above_is_remark = remark;
    titles += remark ? 0 : 1;
    data_ = lines;
  }
  width_ = row.cells.size();
  has_one_row_ = trimmed(lines.rest).empty();
  const std::size_t names = above.filled();
  if (!above_is_remark && names == row.filled() && numbers_in(above) > 0) {
    source_.fail(above_line, "this row has both words and numbers: expected a header or data");
  }
  // R leaves the row names without a header.
  const bool row_names = above.cells.size() + 1 == width_ && names + 1 == row.filled() &&
                         (names > 1 || (names == 1 && above.cells[0].quoted));
  if (names > 0 && (row_names || (names >= row.filled() && above.cells.size() >= row.filled()))) {
    if (row_names) header_.emplace_back();
    for (const auto& cell : above.cells) header_.push_back(cell.text());
    width_ = std::max(width_, separator_ == ' ' ? 0 : names);
    const bool fits = names <= width_;
    header_.resize(width_);
    if (!fits || (above_is_remark && !names_coordinates(*this, source_))) header_.clear();
  }
  if (!header_.empty() && !above_is_remark) --titles;
  if (titles == 0) return;
  source_.warn(0,
               fmt::format("passed over {} line{} above the data", titles, titles > 1 ? "s" : ""));
}

void Sheet::for_each_row(bool keep_empty,
                         const std::function<void(const Cells&, std::size_t)>& visit) const {
  table::Record row;
  TextLines lines = data_;
  for (std::string_view line; lines.next(line);) {
    if (is_remark(line)) continue;
    if (!split(line, separator_, row)) {
      const std::size_t separators = std::count(line.begin(), line.end(), separator_);
      if (!keep_empty || separator_ == ' ' || separators + 1 != width_) continue;
      row.cells.assign(width_, {});
    }
    if (row.bad_quote) source_.fail(lines.number, "a quote is not closed, or text follows it");
    if (row.cells.size() > kWidestSheet) {
      source_.fail(lines.number, fmt::format("a row may have at most {} cells", kWidestSheet));
    }
    const bool may_be_short = separator_ != ' ' && !keep_empty;
    if (row.filled() > width_ || (row.cells.size() < width_ && !may_be_short)) {
      source_.fail(lines.number,
                   fmt::format("this row has {} cell{}, but the first has {}", row.cells.size(),
                               row.cells.size() == 1 ? "" : "s", width_));
    }
    row.cells.resize(width_);
    visit(row.cells, lines.number);
  }
}

Raster read_delimited(std::string_view text, const Source& source) {
  using Layout = MapOptions::Layout;
  const Sheet sheet(text, source);
  const auto& options = source.options;
  if (options.layout == Layout::matrix) return read_matrix(sheet, source);
  const auto& header = sheet.header();
  const std::size_t dimension = source.domain.dimension;
  const bool named = !header.empty() && !only_counts_columns(header);
  const std::size_t names = header.size() - std::count(header.begin(), header.end(), "");
  if (options.layout == Layout::table || !options.table.columns.empty() || dimension == 3 ||
      (named && (names == dimension + 1 || (names > 1 && names_coordinates(sheet, source))))) {
    return read_map_table(sheet, source);
  }
  std::size_t filled = 0;
  if (header.empty() && !sheet.has_one_row() && sheet.width() <= dimension + 4) {
    sheet.for_each_row(false, [&](const Sheet::Cells& cells, std::size_t) {
      for (std::size_t i = filled; i < cells.size(); ++i) {
        if (!cells[i].raw.empty()) filled = i + 1;
      }
    });
  }
  if (named && names > dimension + 1) {
    source.fail(sheet.first_line() - 1,
                "the header does not name the coordinates: name them with `columns: {x: NAME, y: "
                "NAME, value: NAME}`, or add `format: matrix` if this is a matrix");
  }
  const bool either = filled == dimension + 1 || names == dimension + 1;
  return either ? read_table_or_matrix(sheet, source) : read_matrix(sheet, source);
}

}  // namespace sward::map_file
