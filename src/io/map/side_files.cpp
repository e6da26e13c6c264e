#include <fmt/format.h>

#include <cmath>
#include <filesystem>

#include "io/map/raster.hpp"
#include "io/text/text_input.hpp"

// GDAL lays files beside a raster over what it says itself. They are not read here, only noticed.
namespace sward::map_file {
namespace {

namespace fs = std::filesystem;

// The file with this ending in place of the extension, in lower or upper case; or empty.
fs::path beside(fs::path file, std::string ending) {
  std::error_code unknown;
  if (fs::is_regular_file(file.replace_extension(ending), unknown)) return file;
  file.replace_extension();
  ending.erase(0, ending.rfind('.'));
  std::ranges::transform(ending, ending.begin(), [](unsigned char c) { return std::toupper(c); });
  return fs::is_regular_file(file += ending, unknown) ? file : fs::path();
}

// What follows `opening`, up to `closing`.
std::string_view between(std::string_view text, const std::string& opening, const char* closing) {
  const auto start = text.find(opening);
  if (start == std::string_view::npos) return {};
  text.remove_prefix(start + opening.size());
  return text.substr(0, text.find(closing));
}

double element_number(std::string_view xml, const std::string& name) {
  const auto element = between(xml, "<" + name, "<");
  return special_number(trimmed(element.substr(element.find('>') + 1)));
}

std::string for_shell(std::string path) {
  replace_all(path, "'", "'\\''");
  return "'" + path + "'";
}

std::string not_read(const fs::path& side, const char* what, const Source& source) {
  const fs::path whole = fs::path(source.name).replace_extension().concat("-whole.tif");
  return fmt::format(
      "{} holds its {}, and is not read. Make one file of both, and use that: gdal_translate "
      "--config GDAL_TIFF_INTERNAL_MASK YES {} {}",
      side.string(), what, for_shell(source.name), for_shell(whole.string()));
}

// Without an origin, a map that has no place is stretched over the domain, which may be right.
void doubt_place(const fs::path& side, const Source& source) {
  const auto message = not_read(side, "place", source);
  if (source.options.origin) source.fail(0, message);
  source.warn(0, message);
}

// Whether the six numbers of a GeoTransform put the raster where it says it is, north up.
bool repeats_place(std::string_view transform, const Frame& frame) {
  const auto given = split(transform, ',');
  if (!frame.corner || given.size() != 6) return false;
  const auto &corner = *frame.corner, &cell = frame.cell_size;
  const std::array own{corner[0], cell[0], 0.0, corner[1] + cell[1] * frame.cells[1],
                       0.0,       -cell[1]};
  return std::ranges::equal(given, own, [&](const std::string& text, double value) {
    return std::abs(special_number(trimmed(text)) - value) <= 1e-7 * cell[0];
  });
}

// Most hold only statistics, or repeat the raster.
void check_auxiliary(const fs::path& side, const Raster& raster, const Source& source) {
  const auto xml = read_bytes(side, kLargestTable);
  const auto band =
      between(xml, fmt::format("<PAMRasterBand band=\"{}\"", std::max(source.options.band, 1)),
              "</PAMRasterBand>");
  const auto differs = [](double given, double own) {
    return std::abs(given - own) > 1e-9 * std::abs(own);
  };
  if (differs(element_number(band, "Scale"), raster.scale) ||
      differs(element_number(band, "Offset"), raster.offset)) {
    source.fail(0, not_read(side, "scale and offset", source));
  }
  const double nodata = element_number(band, "NoDataValue");
  if (std::ranges::any_of(raster.values, [&](double value) { return is_mark(value, nodata); })) {
    source.fail(0, not_read(side, "value for no data", source));
  }
  const auto transform = between(xml, "<GeoTransform>", "<");
  if (transform.empty() ? xml.find("<GCPList") != std::string::npos
                        : !repeats_place(transform, raster.frame)) {
    doubt_place(side, source);
  }
}

}  // namespace

void check_side_files(Raster& raster, const Source& source) {
  const auto extension = fs::path(source.name).extension().string();
  if (const auto side = beside(source.name, extension + ".aux.xml"); !side.empty()) {
    check_auxiliary(side, raster, source);
  }
  if (const auto side = beside(source.name, extension + ".msk"); !side.empty()) {
    source.fail(0, not_read(side, "mask", source));
  }
  if (const auto side = beside(source.name, ".prj");
      !side.empty() && raster.frame.cell_size[0] > 0) {
    const auto system = read_bytes(side, kLargestTable);
    raster.frame.in_degrees |= system.starts_with("GEOGC") && !raster.frame.is_image;
  }
  if (!raster.frame.is_image || raster.frame.corner) return;
  for (const char* ending : {".tfw", ".tifw", ".tiffw", ".wld", ".tab"}) {
    if (const auto side = beside(source.name, ending); !side.empty())
      return doubt_place(side, source);
  }
  if (source.options.origin)
    source.warn(0, "it has no coordinates, so all of it is laid on the domain");
}

}  // namespace sward::map_file
