#include "io/map/map_file.hpp"

#include <fmt/format.h>

#include <cmath>

#include "io/map/raster.hpp"
#include "io/text/text_input.hpp"
#include "model/errors.hpp"

namespace sward::map_file {
namespace {

std::string located(const std::string& name, std::size_t line, const std::string& text) {
  return line > 0 ? fmt::format("{}:{}: {}", name, line, text) : fmt::format("{}: {}", name, text);
}

// One text for each axis, with `between` between them.
template <class Text>
std::string for_axes(const Domain& domain, const char* between, Text text) {
  std::string all = text(0);
  for (int axis = 1; axis < domain.dimension; ++axis) all += between + text(axis);
  return all;
}

std::string place_of(std::size_t index, const Raster& raster, const Domain& domain) {
  return for_axes(domain, ", ", [&](int axis) {
    std::size_t cell = index;
    for (int lower = 0; lower < axis; ++lower) cell /= raster.cells[lower];
    const double centre = (double(cell % raster.cells[axis]) + 0.5) / raster.cells[axis];
    return fmt::format("{} = {:g}", "xyz"[axis], centre * domain.size[axis]);
  });
}

void fit_dimension(Raster& raster, const Source& source) {
  if (source.domain.dimension > 1 || raster.cells[1] == 1) return;
  source.fail(0, fmt::format("the map has {} rows of {} cells, but the domain is a line: expected "
                             "a single row",
                             raster.cells[1], raster.cells[0]));
}

void fill_gaps(Raster& raster, const Source& source) {
  auto& values = raster.values;
  const auto is_gap = [](double value) { return std::isnan(value); };
  const std::size_t gaps = std::count_if(values.begin(), values.end(), is_gap);
  if (gaps == values.size()) source.fail(0, "no cell has data");
  if (gaps == 0) return;
  if (!source.options.missing) {
    const auto first = std::find_if(values.begin(), values.end(), is_gap) - values.begin();
    source.fail(
        0, fmt::format("{} of the {} cells {} no data, {}at {}: say what value they "
                       "take, such as `missing: 0`",
                       gaps, values.size(), gaps == 1 ? "has" : "have",
                       gaps == 1 ? "" : "one of them ", place_of(first, raster, source.domain)));
  }
  std::replace_if(values.begin(), values.end(), is_gap, *source.options.missing);
}

void check_values(const Raster& raster, const Source& source) {
  bool warned = false;
  for (std::size_t i = 0; i < raster.values.size(); ++i) {
    const double value = raster.values[i];
    if (std::abs(value) > 1e100) {
      source.fail(0, fmt::format("the value at {} is {}, beyond the limit of 1e100",
                                 place_of(i, raster, source.domain), value));
    }
    if (warned || !(value == -9999 || value == -32768 || std::abs(value) > 1e38)) continue;
    warned = true;
    source.warn(0, fmt::format("the value at {} is {}; if that stands for no data, add "
                               "`nodata: {}`",
                               place_of(i, raster, source.domain), value, value));
  }
}

void refuse_other_rasters(std::string_view bytes, const Source& source) {
  const std::array<std::pair<std::string_view, const char*>, 7> formats{
      {{"\x89PNG", "PNG"},
       {"\xFF\xD8\xFF", "JPEG"},
       {"CDF\x01", "netCDF"},
       {"CDF\x02", "netCDF"},
       {"\x89HDF", "netCDF or HDF5"},
       {"EHFA_HEADER", "ERDAS Imagine"},
       {"SQLite format", "GeoPackage"}}};
  for (const auto& [start, format] : formats) {
    if (!bytes.starts_with(start)) continue;
    source.fail(
        0, fmt::format("a map cannot be read from {}: convert it with gdal_translate -of GTiff",
                       format));
  }
}

Raster read_raster(std::string bytes, const Source& source) {
  refuse_other_rasters(bytes, source);
  const bool image = is_tiff(bytes);
  if (!image)
    bytes = decode_text(std::move(bytes), source.name, source.warnings,
                        source.options.table.text_encoding());
  if (!image && !is_esri_ascii(bytes)) return read_delimited(bytes, source);
  if (source.domain.dimension == 3) {
    source.fail(0,
                "this map is flat, but the domain has three dimensions: give a table of x, y, "
                "z and value");
  }
  if (source.options.layout != MapOptions::Layout::unknown ||
      !source.options.table.columns.empty()) {
    source.fail(0, fmt::format("this is {}, for which `format` and `columns` have no meaning",
                               image ? "a TIFF image" : "an ESRI ASCII grid"));
  }
  return image ? read_geotiff(bytes, source) : read_esri_ascii(bytes, source);
}

}  // namespace

void Source::fail(std::size_t line, const std::string& cause) const {
  throw InputError(located(name, line, cause));
}

void Source::warn(std::size_t line, const std::string& text) const {
  warnings.push_back(located(name, line, text));
}

Raster Source::blank_raster(double nx, double ny, double nz) const {
  if (!(nx * ny * nz <= double(options.most_cells))) {
    fail(0, fmt::format("the map has {:.3g} cells, more than the limit of {}", nx * ny * nz,
                        options.most_cells));
  }
  Raster raster{{int(nx), int(ny), int(nz)}};
  raster.values.reserve(MapGrid::storage_size(raster.cells));  // so that MapGrid need not copy them
  raster.values.assign(cell_count(raster.cells), std::nan(""));
  return raster;
}

void Source::require_extent(const Raster& raster) const {
  Point extent = domain.size;
  bool fits = true, on_corners = true;
  for (int axis = 0; axis < domain.dimension; ++axis) {
    const double cell = raster.cell_size[axis], side = domain.size[axis];
    if (cell == 0) continue;
    extent[axis] = cell * raster.cells[axis];
    // A cell size such as 0.3333 has lost digits.
    const double slack = std::max(raster.rounding * cell, std::min(1.5e-4 * side, 0.25 * cell));
    fits = fits && std::abs(extent[axis] - side) <= slack;
    on_corners = on_corners && std::abs(extent[axis] - cell - side) <= slack;
  }
  if (fits) return;
  const auto sides = [&](const Point& size, const char* between) {
    return for_axes(domain, between, [&](int axis) { return fmt::format("{:.10g}", size[axis]); });
  };
  const auto cells =
      for_axes(domain, " by ", [&](int axis) { return std::to_string(raster.cells[axis]); });
  const auto advice =
      raster.in_degrees ? "its cells are in degrees, so project it first, as with gdalwarp -t_srs"
      : on_corners ? "its values seem to lie on the corners of cells, and a map needs one for each "
                     "cell, so leave out the last along each axis"
                   : fmt::format("set domain.size to [{}], or cut the map to the domain",
                                 sides(extent, ", "));
  fail(0, fmt::format("the map's {} cells cover {}, but the domain is {}: {}", cells,
                      sides(extent, " by "), sides(domain.size, " by "), advice));
}

void flip_rows(Raster& raster) {
  const std::size_t width = raster.cells[0];
  double *top = raster.values.data(), *bottom = top + raster.values.size() - width;
  for (; top < bottom; top += width, bottom -= width) std::swap_ranges(top, top + width, bottom);
}

void mark_gaps(Raster& raster, double nodata) {
  // Programs round the largest float, their usual choice, to -3.4e38, -3.40282e38 and so on.
  const double slack =
      std::abs(nodata) > 1e38 && std::isfinite(nodata) ? std::abs(nodata) / 100 : 0;
  for (double& value : raster.values) {
    if (value == nodata || std::abs(value - nodata) <= slack) value = std::nan("");
  }
}

}  // namespace sward::map_file

namespace sward {

MapGrid read_map(std::string bytes, const std::string& name, const Domain& domain,
                 const MapOptions& options, std::vector<std::string>& warnings) {
  using namespace map_file;
  const Source source{name, domain, options, warnings};
  Raster raster = read_raster(std::move(bytes), source);
  fit_dimension(raster, source);
  source.require_extent(raster);
  if (options.nodata) mark_gaps(raster, *options.nodata);
  check_values(raster, source);
  fill_gaps(raster, source);
  return {raster.cells, std::move(raster.values)};
}

}  // namespace sward
