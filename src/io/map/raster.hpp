#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "io/map/map_file.hpp"

// What the readers of the formats have in common.
namespace sward::map_file {

// A map as its file holds it.
struct Raster {
  MapCells cells{1, 1, 1};
  std::vector<double> values{};  // in MapGrid's order; NaN where there are no data
  Point cell_size{};             // 0 along an axis for which the file states none
  double rounding = 0;           // the share of a cell by which the stated extent may be off
  bool in_degrees = false;
};

struct Source {
  const std::string& name;
  const Domain& domain;
  const MapOptions& options;
  std::vector<std::string>& warnings;

  // Line 0 is the file as a whole.
  [[noreturn]] void fail(std::size_t line, const std::string& cause) const;
  void warn(std::size_t line, const std::string& text) const;

  // All without data, if they are within the limit.
  Raster blank_raster(double nx, double ny, double nz = 1) const;
  void require_extent(const Raster& raster) const;
};

// Turns rows that start in the north into MapGrid's order.
void flip_rows(Raster& raster);
void mark_gaps(Raster& raster, double nodata);

bool is_tiff(std::string_view bytes);
Raster read_geotiff(std::string_view bytes, const Source& source);
bool is_esri_ascii(std::string_view text);
Raster read_esri_ascii(std::string_view text, const Source& source);
// A table of coordinates and values, or a matrix.
Raster read_delimited(std::string_view text, const Source& source);

}  // namespace sward::map_file
