#include <fmt/format.h>

#include <cmath>
#include <cstring>
#include <memory>

#include "io/map/raster.hpp"
#include "io/map/tiff_file.hpp"
#include "io/text/number_text.hpp"
#include "io/text/text_input.hpp"

namespace sward::map_file {
namespace {

// The tags of GeoTIFF and GDAL, which libtiff reads without knowing them.
constexpr ttag_t kPixelScaleTag = 33550, kTiePointsTag = 33922, kTransformationTag = 34264,
                 kGeoKeysTag = 34735, kGdalMetadataTag = 42112, kGdalNodataTag = 42113;
constexpr int kModelTypeKey = 1024, kGeographic = 2, kRasterTypeKey = 1025, kPixelIsPoint = 2,
              kVerticalSystemKey = 4096;

[[noreturn]] void refuse_damaged_tiff(const Source& source) {
  const auto& error = TiffFile::error();
  source.fail(0, "this TIFF file is damaged, cut short or of an unknown kind" +
                     (error.empty() ? "" : " (" + error + ")"));
}

// Each of these gives the sample in one column of a row.
using SampleReader = double (*)(const unsigned char* row, std::size_t column, int bits);

template <class T>
double whole_sample(const unsigned char* row, std::size_t column, int /*bits*/) {
  T value;
  std::memcpy(&value, row + column * sizeof value, sizeof value);
  return static_cast<double>(value);
}

double packed_sample(const unsigned char* row, std::size_t column, int bits) {
  double value = 0;
  for (std::size_t bit = column * bits; bit < (column + 1) * bits; ++bit) {
    value = 2 * value + (row[bit / 8] >> (7 - bit % 8) & 1);
  }
  return value;
}

double half_float_sample(const unsigned char* row, std::size_t column, int bits) {
  const auto word = static_cast<int>(whole_sample<std::uint16_t>(row, column, bits));
  const int exponent = word >> 10 & 31, fraction = word & 1023;
  double size =
      exponent == 0 ? std::ldexp(fraction, -24) : std::ldexp(1024 + fraction, exponent - 25);
  if (exponent == 31) size = fraction == 0 ? HUGE_VAL : std::nan("");
  return word >> 15 == 0 ? size : -size;
}

SampleReader choose_sample_reader(int format, int bits) {
  if (format == SAMPLEFORMAT_IEEEFP) {
    if (bits == 16) return half_float_sample;
    if (bits == 32) return whole_sample<float>;
    if (bits == 64) return whole_sample<double>;
  } else if (format == SAMPLEFORMAT_INT) {
    if (bits == 8) return whole_sample<std::int8_t>;
    if (bits == 16) return whole_sample<std::int16_t>;
    if (bits == 32) return whole_sample<std::int32_t>;
    if (bits == 64) return whole_sample<std::int64_t>;
  } else if (format == SAMPLEFORMAT_UINT || format == SAMPLEFORMAT_VOID) {
    if (bits == 8) return whole_sample<std::uint8_t>;
    if (bits == 16) return whole_sample<std::uint16_t>;
    if (bits == 32) return whole_sample<std::uint32_t>;
    if (bits == 64) return whole_sample<std::uint64_t>;
    if (bits > 0 && bits < 32 && bits != 24) return packed_sample;  // libtiff reorders 24 bits
  }
  return nullptr;
}

// Columns and rows of the image, from its top left.
struct Pixels {
  std::size_t left = 0, top = 0, width = 0, height = 0;
};

// Appends one band of the present image, from 0. Blocks that GDAL has left out hold `absent`.
void read_band(const TiffFile& file, std::uint16_t band, const Pixels& part, double absent,
               const Source& source, std::vector<double>& values) {
  TIFF* tiff = file.get();
  const int bits = file.field<std::uint16_t>(TIFFTAG_BITSPERSAMPLE);
  const auto sample = choose_sample_reader(file.field<std::uint16_t>(TIFFTAG_SAMPLEFORMAT), bits);
  if (!sample) {
    source.fail(0, fmt::format("its samples of {} bits are complex or of an unusual type: convert "
                               "them with gdal_translate -ot Float32",
                               bits));
  }
  const bool tiled = TIFFIsTiled(tiff) != 0;
  const bool planes = file.field<std::uint16_t>(TIFFTAG_PLANARCONFIG) == PLANARCONFIG_SEPARATE;
  const std::size_t stride = planes ? 1 : file.field<std::uint16_t>(TIFFTAG_SAMPLESPERPIXEL);
  const std::size_t height = file.field<std::uint32_t>(TIFFTAG_IMAGELENGTH);
  const std::size_t block_width =
      file.field<std::uint32_t>(tiled ? TIFFTAG_TILEWIDTH : TIFFTAG_IMAGEWIDTH);
  const std::size_t block_height =
      tiled ? file.field<std::uint32_t>(TIFFTAG_TILELENGTH)
            : std::min<std::size_t>(file.field<std::uint32_t>(TIFFTAG_ROWSPERSTRIP), height);
  const std::size_t block_cells = block_width * block_height;
  if (block_cells == 0) refuse_damaged_tiff(source);
  if (block_cells > source.options.most_cells / stride) {
    source.fail(0, "it is stored in pieces too large to unpack: use gdal_translate -co TILED=YES");
  }
  const std::size_t row_bytes = (block_width * stride * bits + 7) / 8;
  // Not filled, so that it takes memory only as far as the file has data.
  const auto buffer = std::make_unique_for_overwrite<unsigned char[]>(row_bytes * block_height);
  const auto decode = tiled ? TIFFReadEncodedTile : TIFFReadEncodedStrip;
  const std::size_t right = part.left + part.width, bottom = part.top + part.height;
  for (auto top = part.top / block_height * block_height; top < bottom; top += block_height) {
    const std::size_t end_row = std::min(top + block_height, bottom);
    for (auto left = part.left / block_width * block_width; left < right; left += block_width) {
      const auto block =
          tiled ? TIFFComputeTile(tiff, left, top, 0, band) : TIFFComputeStrip(tiff, top, band);
      int unreadable = 0;
      const bool left_out = TIFFGetStrileByteCountWithErr(tiff, block, &unreadable) == 0;
      if (unreadable != 0 ||
          (!left_out && decode(tiff, block, buffer.get(), tmsize_t(row_bytes * block_height)) <
                            tmsize_t((end_row - top) * row_bytes))) {
        refuse_damaged_tiff(source);
      }
      values.resize((end_row - part.top) * part.width);
      for (auto row = std::max(top, part.top); row < end_row; ++row) {
        const unsigned char* stored = &buffer[(row - top) * row_bytes];
        for (auto x = std::max(left, part.left); x < std::min(left + block_width, right); ++x) {
          values[(row - part.top) * part.width + x - part.left] =
              left_out ? absent : sample(stored, (x - left) * stride + (planes ? 0 : band), bits);
        }
      }
    }
  }
}

// The band is 0 where there are no data.
void apply_mask(const TiffFile& file, std::uint16_t band, const Pixels& part, const Source& source,
                Raster& raster) {
  std::vector<double> mask;
  read_band(file, band, part, 0, source, mask);
  for (std::size_t i = 0; i < mask.size(); ++i) {
    if (mask[i] == 0) raster.values[i] = std::nan("");
  }
}

Point image_size(const TiffFile& file) {
  return {double(file.field<std::uint32_t>(TIFFTAG_IMAGEWIDTH)),
          double(file.field<std::uint32_t>(TIFFTAG_IMAGELENGTH)), 1};
}

// Later images are overviews, which are passed over, or a mask.
void read_later_images(const TiffFile& file, const Pixels& part, const Source& source,
                       Raster& raster) {
  while (TIFFLastDirectory(file.get()) == 0) {
    if (TIFFReadDirectory(file.get()) == 0) refuse_damaged_tiff(source);
    const auto kind = file.field<std::uint32_t>(TIFFTAG_SUBFILETYPE);
    if ((kind & FILETYPE_REDUCEDIMAGE) != 0) continue;
    if ((kind & FILETYPE_MASK) == 0) source.fail(0, "the file holds several images: save one");
    if (image_size(file) != raster.frame.cells) refuse_damaged_tiff(source);
    apply_mask(file, 0, part, source, raster);
  }
}

struct Bands {
  std::uint16_t chosen = 0;  // from 0
  std::optional<std::uint16_t> alpha{};
};

Bands choose_bands(const TiffFile& file, const Source& source) {
  const int count = file.field<std::uint16_t>(TIFFTAG_SAMPLESPERPIXEL),
            wanted = source.options.band;
  std::uint16_t extras = 0;
  const std::uint16_t* kinds = nullptr;
  TIFFGetFieldDefaulted(file.get(), TIFFTAG_EXTRASAMPLES, &extras, &kinds);
  const bool has_alpha = count > 1 && extras > 0 && kinds[extras - 1] != EXTRASAMPLE_UNSPECIFIED;
  if (wanted > count) source.fail(0, fmt::format("there is no band {}, only {}", wanted, count));
  if (wanted == 0 && count > (has_alpha ? 2 : 1)) {
    source.fail(0, fmt::format("the image has {} bands, and a map needs one: choose it, such as "
                               "`band: 1`, or save the values and not their colours",
                               count));
  }
  if (file.field<std::uint16_t>(TIFFTAG_PHOTOMETRIC) == PHOTOMETRIC_YCBCR) {
    source.fail(0,
                "it holds colours as brightness and hue: take a band out with gdal_translate -b");
  }
  Bands bands{static_cast<std::uint16_t>(std::max(wanted, 1) - 1)};
  if (has_alpha && wanted < count) bands.alpha = count - 1;
  return bands;
}

// 0 if it is absent.
int geo_key(const TiffFile& file, int key) {
  const auto keys = file.list<std::uint16_t>(kGeoKeysTag, TIFF_SHORT);
  for (std::size_t i = 4; i + 3 < keys.size(); i += 4) {
    if (keys[i] == key) return keys[i + 3];
  }
  return 0;
}

// The change of x from column to column and of y from row to row, or 0; and the place of the top
// left.
struct Georeference {
  Point step{};
  std::optional<Point> top_left{};
};

Georeference read_georeference(const TiffFile& file, const Source& source) {
  const auto scale = file.list<double>(kPixelScaleTag, TIFF_DOUBLE);
  const auto tie = file.list<double>(kTiePointsTag, TIFF_DOUBLE);
  const auto matrix = file.list<double>(kTransformationTag, TIFF_DOUBLE);
  const bool has_matrix = matrix.size() == 16;
  const auto turns = [&](int across, int along) {
    return std::abs(matrix[across]) > 1e-9 * std::abs(matrix[along]);
  };
  if (file.field<std::uint16_t>(TIFFTAG_ORIENTATION) != ORIENTATION_TOPLEFT ||
      (has_matrix && (turns(1, 0) || turns(4, 5))) || (scale.size() < 2 && tie.size() > 6)) {
    source.fail(0,
                "the image is rotated, or placed by control points: put north at the top, as "
                "with gdalwarp");
  }
  Georeference found;
  auto& [step, top_left] = found;
  if (scale.size() >= 2 && scale[0] != 0 && scale[1] != 0) {
    if (scale[1] < 0) {
      source.warn(0,
                  "its pixel scale in y is negative; like GDAL, sward still takes the first row as "
                  "the north");
    }
    step = {scale[0], -std::abs(scale[1])};
    if (tie.size() >= 6) top_left = {tie[3] - tie[0] * step[0], tie[4] - tie[1] * step[1]};
  } else if (has_matrix) {
    step = {matrix[0], matrix[5]};
    top_left = {matrix[3], matrix[7]};
  }
  if (top_left && geo_key(file, kRasterTypeKey) == kPixelIsPoint) {
    top_left = {(*top_left)[0] - step[0] / 2, (*top_left)[1] - step[1] / 2};
  }
  return found;
}

Frame frame_of(const TiffFile& file, const Georeference& where) {
  Frame frame{.cells = image_size(file),
              .is_image = true,
              .in_degrees = geo_key(file, kModelTypeKey) == kGeographic};
  frame.corner = where.top_left;
  for (int axis = 0; axis < 2; ++axis) {
    frame.cell_size[axis] = std::abs(where.step[axis]);
    if (frame.corner) (*frame.corner)[axis] += std::min(where.step[axis], 0.0) * frame.cells[axis];
  }
  return frame;
}

// From GDAL's <Item name="SCALE" sample="0" role="scale">0.01</Item>.
std::optional<double> gdal_item(const TiffFile& file, const std::string& role, int band) {
  for (const auto& item : split(file.text(kGdalMetadataTag), '<')) {
    const auto has = [&](const std::string& text) { return item.find(text) < item.find('>'); };
    if (has("role=\"" + role + '"') &&
        (has(fmt::format("sample=\"{}\"", band)) || !has("sample="))) {
      return parse_number(trimmed(item.substr(item.find('>') + 1)));
    }
  }
  return std::nullopt;
}

// With a vertical reference system, GDAL keeps them in the Z of the pixel scale and the tie point.
void read_scale(const TiffFile& file, int band, const Source& source, Raster& raster) {
  const auto scale = gdal_item(file, "scale", band), offset = gdal_item(file, "offset", band);
  raster.scale = scale.value_or(1);
  raster.offset = offset.value_or(0);
  const auto steps = file.list<double>(kPixelScaleTag, TIFF_DOUBLE);
  const auto tie = file.list<double>(kTiePointsTag, TIFF_DOUBLE);
  if (scale || offset || steps.size() < 3 || tie.size() < 6 || steps[2] == 0 ||
      geo_key(file, kVerticalSystemKey) == 0 ||
      file.field<std::uint16_t>(TIFFTAG_SAMPLESPERPIXEL) > 1) {
    return;
  }
  const double at_zero = tie[5] - tie[2] * steps[2];
  if (const int revision = file.list<std::uint16_t>(kGeoKeysTag, TIFF_SHORT)[2]; revision > 0) {
    raster.scale = steps[2];
    raster.offset = at_zero;
  } else if (steps[2] != 1 || at_zero != 0) {
    source.warn(
        0, fmt::format("it has a vertical scale of {} and an offset of {}, which GDAL and sward "
                       "pass over in GeoTIFF 1.0: if they are meant, apply them in the formulas",
                       steps[2], at_zero));
  }
}

}  // namespace

bool is_tiff(std::string_view start) {
  using namespace std::string_view_literals;
  start = start.substr(0, 4);
  return start == "II*\0"sv || start == "MM\0*"sv || start == "II+\0"sv || start == "MM\0+"sv;
}

Raster read_geotiff(std::istream& bytes, const Source& source) {
  const TiffFile file(bytes);
  if (!file.get() || std::ranges::min(image_size(file)) == 0) refuse_damaged_tiff(source);
  const auto bands = choose_bands(file, source);
  const auto where = read_georeference(file, source);
  Raster raster = place(frame_of(file, where), source);
  const bool from_south = where.step[1] > 0, from_east = where.step[0] < 0;
  const auto first = [&](int axis, bool from_low_end) {
    const auto count = static_cast<std::size_t>(raster.frame.cells[axis]);
    return from_low_end ? raster.first[axis] : count - raster.first[axis] - raster.cells[axis];
  };
  const Pixels part{first(0, !from_east), first(1, from_south), std::size_t(raster.cells[0]),
                    std::size_t(raster.cells[1])};
  const auto nodata = file.text(kGdalNodataTag);
  read_band(file, bands.chosen, part, nodata.empty() ? 0 : special_number(nodata), source,
            raster.values);
  mark_gaps(raster, special_number(nodata));
  read_scale(file, bands.chosen, source, raster);
  if (bands.alpha) apply_mask(file, *bands.alpha, part, source, raster);
  read_later_images(file, part, source, raster);
  // Reversing all the values flips both the columns and the rows.
  if (from_east) std::reverse(raster.values.begin(), raster.values.end());
  if (from_south == from_east) flip_rows(raster);
  return raster;
}

}  // namespace sward::map_file
