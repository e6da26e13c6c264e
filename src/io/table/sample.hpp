#pragma once

#include <optional>
#include <string>
#include <vector>

#include "io/table/records.hpp"
#include "io/table/table.hpp"

// Finds a table's separator, its header and its first row of data.
namespace sward::table {

// The first rows of a file under one separator.
struct Sample {
  char separator = ',';
  std::vector<Record> rows{};
  std::optional<std::size_t> header{};
  std::size_t data = 0;  // the first row of it
};

Sample choose_sample(std::string_view text, const std::string& name, const TableRequest& request,
                     const TableOptions& options);

bool holds_number(const Cell& cell);
std::vector<std::string> header_names(const Record& row, char separator);
// Letter case and a unit in brackets, as in "X (m)", do not matter.
bool names_column(const std::string& header, const std::string& wanted);

}  // namespace sward::table
