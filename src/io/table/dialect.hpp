#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "io/table/table.hpp"

// Finds out from its first rows how a table is laid out.
namespace sward::table {

struct Dialect {
  char separator = ',';
  std::uint32_t first_line = 1;        // of the data
  std::size_t width = 0;               // cells in a row
  std::vector<std::size_t> numbers{};  // the cell of each requested column
  std::vector<std::optional<std::size_t>> optional_numbers{};
  std::optional<std::size_t> label{};
};

Dialect find_dialect(std::string_view text, const std::string& name, const TableRequest& request,
                     const TableOptions& options, std::vector<std::string>& warnings);

// How to say which decimal mark a file has.
std::string decimal_advice(const TableOptions& options);

}  // namespace sward::table
