#pragma once

#include <functional>
#include <string>
#include <vector>

#include "io/map/map_text.hpp"
#include "io/table/records.hpp"

namespace sward::map_file {

// Delimited text with a row on each line, be it a table or a matrix.
class Sheet {
 public:
  using Cells = std::vector<table::Cell>;

  // Finds the separator, the header and the first row of data.
  Sheet(std::string_view text, const Source& source);

  char separator() const { return separator_; }
  // The cells in a row of data, with the empty ones at its end.
  std::size_t width() const { return width_; }
  // Empty, or a name for each column. A column of row names has the name "".
  const std::vector<std::string>& header() const { return header_; }
  std::size_t first_line() const { return data_.number + 1; }
  bool has_one_row() const { return has_one_row_; }

  // Gives width() cells for each row of data. Rows of nothing but separators are data only with
  // `keep_empty`; without it, a row may also lack its last cells.
  void for_each_row(bool keep_empty,
                    const std::function<void(const Cells&, std::size_t line)>& visit) const;

 private:
  bool split(std::string_view line, char separator, table::Record& row) const;
  void choose_separator();
  void find_data();

  const Source& source_;
  TextLines data_;
  char separator_ = ',';
  std::size_t width_ = 0;
  std::vector<std::string> header_;
  bool has_one_row_ = false;
};

Raster read_matrix(const Sheet& sheet, const Source& source);
// Whether the header names the coordinates.
bool names_coordinates(const Sheet& sheet, const Source& source);
Raster read_map_table(const Sheet& sheet, const Source& source);

}  // namespace sward::map_file
