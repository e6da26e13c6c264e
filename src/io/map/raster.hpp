#pragma once

#include <cmath>
#include <istream>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "io/map/map_file.hpp"
#include "io/table/sample.hpp"

// What the readers of the formats have in common.
namespace sward::map_file {

// What a file says of its cells.
struct Frame {
  Point cells{1, 1, 1};
  Point cell_size{};              // 0 along an axis for which the file states none
  std::optional<Point> corner{};  // the lowest
  bool is_image = false;
  bool is_table = false;  // whose coordinates are often rounded
  bool in_degrees = false;
  bool may_stretch = false;  // over a domain of another size, with a warning
};

// The cells of a file that the domain touches.
struct Raster {
  Frame frame{};
  std::array<std::size_t, 3> first{};  // counted from the file's low ends
  MapCells cells{1, 1, 1};
  Point start{}, span{};         // of the domain, in cells from `first`
  std::vector<double> values{};  // as stored, in MapGrid's order; NaN where there are no data
  double scale = 1, offset = 0;  // still to be applied
};

struct Source {
  const std::string& name;
  const Domain& domain;
  const MapOptions& options;
  std::vector<std::string>& warnings;

  // Line 0 is the file as a whole.
  [[noreturn]] void fail(std::size_t line, const std::string& cause) const;
  void warn(std::size_t line, const std::string& text) const;
};

// Lays the file on the domain, or refuses it. The values are left to the reader, so that a file
// takes no memory for what it only promises.
Raster place(const Frame& frame, const Source& source);
std::optional<FileCorner> corner_of(const Frame& frame, const Source& source);
// Such as "x = 5, y = 25", in the domain.
std::string place_of(std::size_t index, const Raster& raster, const Domain& domain);
void average_corners(Raster& raster, int dimension);
// Equal cells that cover the domain exactly.
MapGrid fit_to_domain(Raster raster, const Source& source);

// Turns rows that start in the north into MapGrid's order.
void flip_rows(Raster& raster);
// The mark may have been through a float. Programs round the largest float, their usual choice,
// further: to -3.4e38, -3.40282e38 and so on.
inline bool is_mark(double value, double nodata) {
  const double size = std::isfinite(nodata) ? std::abs(nodata) : 0;
  return value == nodata || std::abs(value - nodata) <= size * (size > 1e38 ? 0.01 : 0x1p-23);
}
void mark_gaps(Raster& raster, double nodata);
// Also infinite ones, and NaN for what is no number.
double special_number(std::string_view text);

// Refuses, or warns, if GDAL would read the map otherwise because of a file beside it.
void check_side_files(Raster& raster, const Source& source);

bool is_tiff(std::string_view start);
Raster read_geotiff(std::istream& bytes, const Source& source);
// ESRI's or GRASS's.
bool is_ascii_grid(std::string_view start);
Raster read_ascii_grid(std::istream& text, const Source& source);
// A table of coordinates and values, or a matrix.
Raster read_delimited(std::string_view text, const Source& source);
Raster read_matrix(std::string_view text, const table::Sample& sample, const Source& source);

}  // namespace sward::map_file
