#pragma once

#include <string>
#include <string_view>

// Writes names that users chose, and numbers, so that each format reads them as what they are.
namespace sward {

// Quoted where needed. Text that a spreadsheet would turn into a formula, a date or another
// number (=A1, MAR1, 007) gets a leading apostrophe.
std::string csv_text(std::string_view text);
// The shortest digits that read back exactly; NaN, Inf and -Inf as R and pandas read them.
std::string csv_number(double value);

// One component of an HDF5 path: '/', '%', control characters and a lone '.' become %XX.
std::string hdf5_name(std::string_view text);

// For messages: in quotes, with control characters escaped, and shortened if very long.
std::string in_quotes(std::string_view text);

// Columns on a terminal: wide East Asian characters take two, combining marks none.
std::size_t display_width(std::string_view text);
// With spaces added on the right up to this many columns.
std::string padded(std::string_view text, std::size_t width);

}  // namespace sward
