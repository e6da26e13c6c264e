#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <vector>

#include "io/hdf5/hdf5.hpp"

namespace sward {

using TableRow = std::vector<std::string>;

// With as many cells for each case as the other columns have.
struct TableColumn {
  std::string heading;
  std::function<TableRow(std::uint64_t case_index)> cells;
};

// The swept keys of a section beside these columns, after an empty line and the title. A large
// design is cut short.
std::string case_table(const h5::Group& section, const std::string& title,
                       const std::vector<TableColumn>& columns);
// The same for rows that are ready, of which the first holds the headings.
std::string titled_table(const std::string& title, std::vector<TableRow> rows);

// Without control characters.
std::string printable(std::string name);
// To five digits, and a dash for NaN.
std::string number_text(double value);
// With as many decimals as give the error two digits.
std::string estimate_text(double mean, double sem);

}  // namespace sward
