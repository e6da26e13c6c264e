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
  enum class FirstRow { unknown, north, south };

  std::string map_name{};           // a table may call its column of values so
  std::optional<double> missing{};  // the value for cells without data
  std::optional<double> nodata{};   // a number that stands for no data, besides the file's own
  std::optional<Point> origin{};    // of the domain, in the file's coordinates
  int band = 0;                     // from 1; 0 if the file is to have only one
  bool at_corners = false;
  Layout layout = Layout::unknown;  // of delimited text
  FirstRow first_row = FirstRow::unknown;
  TableOptions table{.in_model_file = true};
  std::size_t most_cells = kMostMapCells;
};

// Where a file puts the domain's lower corner, give or take `slack`.
struct FileCorner {
  Point place{}, slack{};
};

struct MapFromFile {
  MapGrid grid{};
  std::optional<FileCorner> corner{};  // if the file has coordinates, and no origin was given
};

// Tells the format from the content. Without `bytes` it opens the file, and of a GeoTIFF or an
// ASCII grid then holds only the part in the domain. Throws InputError; whatever is passed over
// gets a warning.
MapFromFile read_map(std::optional<std::string> bytes, const std::string& path,
                     const Domain& domain, const MapOptions& options,
                     std::vector<std::string>& warnings);

}  // namespace sward
