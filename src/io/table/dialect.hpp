#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "io/table/sample.hpp"

// Finds out from its first rows how a table is laid out.
namespace sward::table {

struct Dialect {
  char separator = ',';
  std::uint32_t first_line = 1;      // of the data
  std::size_t width = 0;             // cells in a row
  std::vector<std::string> names{};  // [cell]; none without a header

  // The cells of what was requested.
  std::vector<std::size_t> numbers{};
  std::vector<std::optional<std::size_t>> optional_numbers{};
  std::vector<std::vector<std::size_t>> labels{};  // none if absent, several if joined
  std::vector<std::size_t> conditions{};

  // The cell's name, or else its position from 1.
  std::string name_of(std::size_t cell) const;
};

Dialect find_dialect(const Sample& sample, const std::string& name, const TableRequest& request,
                     const TableOptions& options, std::vector<std::string>& warnings);

}  // namespace sward::table
