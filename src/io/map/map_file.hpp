#pragma once

#include <optional>
#include <string>
#include <vector>

#include "io/table/table.hpp"
#include "model/map/map_grid.hpp"

// Maps as GIS programs, spreadsheets, R and Python save them.
namespace sward {

inline constexpr std::size_t kMostMapCells = std::size_t{1} << 28;

// What the user says about a map's file.
struct MapOptions {
  enum class Layout { unknown, table, matrix };

  std::string map_name{};           // a table may call its column of values so
  std::optional<double> missing{};  // the value for cells without data
  std::optional<double> nodata{};   // a number that stands for no data, besides the file's own
  Layout layout = Layout::unknown;  // of delimited text
  TableOptions table{.in_model_file = true};
  std::size_t most_cells = kMostMapCells;
};

// Tells the format from the content. Throws InputError; whatever is passed over gets a warning.
MapGrid read_map(std::string bytes, const std::string& name, const Domain& domain,
                 const MapOptions& options, std::vector<std::string>& warnings);

}  // namespace sward
