#include "io/map/map_file.hpp"

#include <fmt/format.h>

#include <cmath>
#include <fstream>
#include <sstream>

#include "io/map/raster.hpp"
#include "io/text/number_text.hpp"
#include "io/text/text_input.hpp"
#include "model/errors.hpp"

namespace sward::map_file {
namespace {

std::string located(const std::string& name, std::size_t line, const std::string& text) {
  return line > 0 ? fmt::format("{}:{}: {}", name, line, text) : fmt::format("{}: {}", name, text);
}

void fill_gaps(Raster& raster, const Source& source) {
  auto& values = raster.values;
  const auto is_gap = [](double value) { return std::isnan(value); };
  const std::size_t gaps = std::count_if(values.begin(), values.end(), is_gap);
  if (gaps == values.size()) source.fail(0, "no cell in the domain has data");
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

// What stands for no data lies beyond the data, and is all nines or the end of its type's range.
void doubt_extremes(const Raster& raster, const Source& source) {
  constexpr std::array kMarks{-999.0,        -9999.0,      -99999.0,    -999999.0, 9999.0,
                              -32767.0,      -32768.0,     32767.0,     65535.0,   -2147483647.0,
                              -2147483648.0, 2147483647.0, 4294967295.0};
  double least = HUGE_VAL, greatest = -HUGE_VAL;
  for (const double value : raster.values) {
    least = std::min(least, value);
    greatest = std::max(greatest, value);
  }
  for (const double value : {least, greatest}) {
    const bool is_usual =
        std::ranges::count(kMarks, std::trunc(value)) > 0 || std::abs(value) > 1e19;
    if (!is_usual || std::isinf(value)) continue;
    const auto index = std::ranges::find(raster.values, value) - raster.values.begin();
    return source.warn(0, fmt::format("the value at {} is {}; if that stands for no data, add "
                                      "`nodata: {}`",
                                      place_of(index, raster, source.domain), value, value));
  }
}

void apply_scale(Raster& raster, const Source& source) {
  for (double& value : raster.values) {
    value = value * raster.scale + raster.offset;
    if (!(std::abs(value) > 1e100)) continue;
    source.fail(0,
                fmt::format("the value at {} is {}, beyond the limit of 1e100",
                            place_of(&value - raster.values.data(), raster, source.domain), value));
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

Raster read_grid(std::istream&& file, bool is_image, const Source& source) {
  const auto& options = source.options;
  if (options.layout != MapOptions::Layout::unknown || !options.table.columns.empty() ||
      options.first_row != MapOptions::FirstRow::unknown) {
    source.fail(
        0, fmt::format("this is {}, for which `format`, `columns` and `first_row` have no meaning",
                       is_image ? "a TIFF image" : "an ASCII grid"));
  }
  file.clear();
  file.seekg(0);
  return is_image ? read_geotiff(file, source) : read_ascii_grid(file, source);
}

Raster read_raster(std::optional<std::string> bytes, const Source& source) {
  // A pipe can be read only once.
  if (std::error_code unknown; !bytes && !std::filesystem::is_regular_file(source.name, unknown)) {
    bytes = read_bytes(source.name, kLargestTable);
  }
  std::ifstream file;
  std::string start = bytes ? bytes->substr(0, 64) : std::string(64, ' ');
  if (!bytes) {
    file.open(source.name, std::ios::binary);
    file.read(start.data(), std::ssize(start));
  }
  refuse_other_rasters(start, source);
  const bool is_image = is_tiff(start);
  if (source.options.band > 1 && !is_image) source.fail(0, "only a GeoTIFF has several bands");
  if (!bytes && (is_image || (is_ascii_grid(start) && start.find('\n') != std::string::npos))) {
    return read_grid(std::move(file), is_image, source);
  }
  if (is_image) return read_grid(std::istringstream(std::move(*bytes)), true, source);
  auto text = decode_text(bytes ? std::move(*bytes) : read_bytes(source.name, kLargestTable),
                          source.name, source.warnings, source.options.table.text_encoding());
  if (!is_ascii_grid(text)) return read_delimited(text, source);
  return read_grid(std::istringstream(std::move(text)), false, source);
}

}  // namespace

void Source::fail(std::size_t line, const std::string& cause) const {
  throw InputError(located(name, line, cause));
}

void Source::warn(std::size_t line, const std::string& text) const {
  warnings.push_back(located(name, line, text));
}

void flip_rows(Raster& raster) {
  const std::size_t width = raster.cells[0];
  double *top = raster.values.data(), *bottom = top + raster.values.size() - width;
  for (; top < bottom; top += width, bottom -= width) std::swap_ranges(top, top + width, bottom);
}

void mark_gaps(Raster& raster, double nodata) {
  std::ranges::replace_if(
      raster.values, [&](double value) { return is_mark(value, nodata); }, std::nan(""));
}

double special_number(std::string_view text) {
  return parse_number(text).value_or(whole_text_as<double>(std::string(text)).value_or(NAN));
}

}  // namespace sward::map_file

namespace sward {

MapFromFile read_map(std::optional<std::string> bytes, const std::string& path,
                     const Domain& domain, const MapOptions& options,
                     std::vector<std::string>& warnings) {
  using namespace map_file;
  const Source source{path, domain, options, warnings};
  Raster raster = read_raster(std::move(bytes), source);
  if (options.nodata) mark_gaps(raster, *options.nodata);
  check_side_files(raster, source);
  if (raster.frame.in_degrees) {
    source.warn(0,
                "its cells are in degrees, which are not lengths: a degree of longitude shrinks "
                "towards the poles. Project it to metres first, as with gdalwarp -t_srs");
  }
  doubt_extremes(raster, source);
  apply_scale(raster, source);
  const auto corner = corner_of(raster.frame, source);
  if (options.at_corners) average_corners(raster, domain.dimension);
  fill_gaps(raster, source);
  return {fit_to_domain(std::move(raster), source), corner};
}

}  // namespace sward
