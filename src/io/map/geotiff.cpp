#include <fmt/format.h>
#include <tiffio.h>

#include <cmath>
#include <cstdarg>
#include <cstdio>
#include <cstring>
#include <memory>

#include "io/map/raster.hpp"
#include "io/text/number_text.hpp"
#include "io/text/text_input.hpp"

namespace sward::map_file {
namespace {

// The tags of GeoTIFF and GDAL, which libtiff reads without knowing them.
constexpr ttag_t kPixelScaleTag = 33550, kTiePointsTag = 33922, kTransformationTag = 34264,
                 kGeoKeysTag = 34735, kGdalMetadataTag = 42112, kGdalNodataTag = 42113;

// A TIFF file in memory. While it is open, libtiff's complaints are kept and not printed.
class TiffFile {
 public:
  explicit TiffFile(std::string_view bytes)
      : bytes_(bytes),
        old_error_(TIFFSetErrorHandler(keep_error)),
        old_warning_(TIFFSetWarningHandler(nullptr)) {
    error().clear();
    tiff_ = TIFFClientOpen(
        "the file", "rm", this, read, [](thandle_t, void*, tmsize_t) { return tmsize_t{-1}; }, seek,
        [](thandle_t) { return 0; }, [](thandle_t file) { return toff_t{of(file).bytes_.size()}; },
        nullptr, nullptr);
  }
  ~TiffFile() {
    if (tiff_) TIFFClose(tiff_);
    TIFFSetErrorHandler(old_error_);
    TIFFSetWarningHandler(old_warning_);
  }
  TiffFile(const TiffFile&) = delete;
  TiffFile& operator=(const TiffFile&) = delete;

  TIFF* get() const { return tiff_; }
  static std::string& error() {
    static thread_local std::string last;
    return last;
  }

  template <class T>
  T field(ttag_t tag) const {
    T value{};
    TIFFGetFieldDefaulted(tiff_, tag, &value);
    return value;
  }

  // Empty if the tag is absent or of another type.
  template <class T>
  std::span<const T> list(ttag_t tag, TIFFDataType type) const {
    const TIFFField* known = TIFFFindField(tiff_, tag, TIFF_ANY);
    if (!known || TIFFFieldDataType(known) != type) return {};
    const T* values = nullptr;
    std::uint32_t count = 0;
    if (TIFFFieldPassCount(known) == 0) {
      if (type != TIFF_ASCII || TIFFGetField(tiff_, tag, &values) == 0 || !values) return {};
      while (values[count] != 0) ++count;
    } else if (TIFFFieldReadCount(known) == TIFF_VARIABLE2) {
      TIFFGetField(tiff_, tag, &count, &values);
    } else {
      std::uint16_t short_count = 0;
      TIFFGetField(tiff_, tag, &short_count, &values);
      count = short_count;
    }
    return {values, values ? count : 0};
  }
  std::string_view text(ttag_t tag) const {
    const auto letters = list<char>(tag, TIFF_ASCII);
    const std::string_view all(letters.data(), letters.size());
    return trimmed(all.substr(0, all.find('\0')));
  }

 private:
  static TiffFile& of(thandle_t handle) { return *static_cast<TiffFile*>(handle); }
  static tmsize_t read(thandle_t handle, void* to, tmsize_t count) {
    TiffFile& file = of(handle);
    if (file.at_ >= file.bytes_.size()) return 0;
    const auto copied = file.bytes_.copy(static_cast<char*>(to), count, file.at_);
    file.at_ += copied;
    return static_cast<tmsize_t>(copied);
  }
  static toff_t seek(thandle_t handle, toff_t offset, int from) {
    TiffFile& file = of(handle);
    file.at_ = offset + (from == SEEK_SET ? 0 : from == SEEK_CUR ? file.at_ : file.bytes_.size());
    return file.at_;
  }
  static void keep_error(const char* /*module*/, const char* format, va_list arguments) {
    std::array<char, 200> text{};
    if (std::vsnprintf(text.data(), text.size(), format, arguments) > 0) error() = text.data();
  }

  std::string_view bytes_;
  toff_t at_ = 0;
  TIFFErrorHandler old_error_, old_warning_;
  TIFF* tiff_ = nullptr;
};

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

// The present image, from its top row. Blocks that GDAL has left out hold `absent`.
Raster read_band(const TiffFile& file, const Source& source, double absent) {
  TIFF* tiff = file.get();
  if (const int bands = file.field<std::uint16_t>(TIFFTAG_SAMPLESPERPIXEL); bands != 1) {
    source.fail(0, fmt::format("the image has {} bands, and a map needs one: save the values and "
                               "not their colours, or pick a band with gdal_translate -b",
                               bands));
  }
  const int bits = file.field<std::uint16_t>(TIFFTAG_BITSPERSAMPLE);
  const auto sample = choose_sample_reader(file.field<std::uint16_t>(TIFFTAG_SAMPLEFORMAT), bits);
  if (!sample) {
    source.fail(0, fmt::format("its samples of {} bits are complex or of an unusual type: convert "
                               "them with gdal_translate -ot Float32",
                               bits));
  }
  const std::size_t width = file.field<std::uint32_t>(TIFFTAG_IMAGEWIDTH),
                    height = file.field<std::uint32_t>(TIFFTAG_IMAGELENGTH);
  const bool tiled = TIFFIsTiled(tiff) != 0;
  const std::size_t block_width = tiled ? file.field<std::uint32_t>(TIFFTAG_TILEWIDTH) : width;
  const std::size_t block_height =
      tiled ? file.field<std::uint32_t>(TIFFTAG_TILELENGTH)
            : std::min<std::size_t>(file.field<std::uint32_t>(TIFFTAG_ROWSPERSTRIP), height);
  if (width == 0 || height == 0) refuse_damaged_tiff(source);
  Raster raster = source.blank_raster(double(width), double(height));
  const std::size_t block_cells = block_width * block_height;
  if (block_cells == 0 || block_cells > source.options.most_cells) refuse_damaged_tiff(source);

  const std::size_t row_bytes = (block_width * bits + 7) / 8;
  std::vector<unsigned char> buffer(row_bytes * block_height);
  const auto decode = tiled ? TIFFReadEncodedTile : TIFFReadEncodedStrip;
  std::uint32_t block = 0;
  for (std::size_t top = 0; top < height; top += block_height) {
    for (std::size_t left = 0; left < width; left += block_width, ++block) {
      const std::size_t rows = std::min(block_height, height - top);
      int unreadable = 0;
      const bool left_out = TIFFGetStrileByteCountWithErr(tiff, block, &unreadable) == 0;
      if (unreadable != 0) refuse_damaged_tiff(source);
      if (!left_out && decode(tiff, block, buffer.data(), std::ssize(buffer)) <
                           static_cast<tmsize_t>(rows * row_bytes)) {
        refuse_damaged_tiff(source);
      }
      for (std::size_t row = 0; row < rows; ++row) {
        double* values = &raster.values[(top + row) * width + left];
        for (std::size_t column = 0; column < std::min(block_width, width - left); ++column) {
          values[column] = left_out ? absent : sample(&buffer[row * row_bytes], column, bits);
        }
      }
    }
  }
  return raster;
}

// Later images are overviews, which are passed over, or a mask that is 0 where there are no data.
void apply_tiff_mask(const TiffFile& file, const Source& source, Raster& raster) {
  while (TIFFLastDirectory(file.get()) == 0) {
    if (TIFFReadDirectory(file.get()) == 0) refuse_damaged_tiff(source);
    const auto kind = file.field<std::uint32_t>(TIFFTAG_SUBFILETYPE);
    if ((kind & FILETYPE_REDUCEDIMAGE) != 0) continue;
    if ((kind & FILETYPE_MASK) == 0) source.fail(0, "the file holds several images: save one");
    const Raster mask = read_band(file, source, 0);
    if (mask.cells != raster.cells) refuse_damaged_tiff(source);
    for (std::size_t i = 0; i < mask.values.size(); ++i) {
      if (mask.values[i] == 0) raster.values[i] = std::nan("");
    }
  }
}

// The change of x from column to column, and of y from row to row; 0 if the file does not say.
std::array<double, 2> pixel_steps(const TiffFile& file, const Source& source) {
  const auto scale = file.list<double>(kPixelScaleTag, TIFF_DOUBLE);
  const auto matrix = file.list<double>(kTransformationTag, TIFF_DOUBLE);
  const bool has_matrix = matrix.size() == 16;
  const auto turns = [&](int across, int along) {
    return std::abs(matrix[across]) > 1e-9 * std::abs(matrix[along]);
  };
  if (file.field<std::uint16_t>(TIFFTAG_ORIENTATION) != ORIENTATION_TOPLEFT ||
      (has_matrix && (turns(1, 0) || turns(4, 5))) ||
      (scale.size() < 2 && file.list<double>(kTiePointsTag, TIFF_DOUBLE).size() > 6)) {
    source.fail(0,
                "the image is rotated, or placed by control points: put north at the top, as "
                "with gdalwarp");
  }
  if (scale.size() >= 2) return {scale[0], -scale[1]};
  return {has_matrix ? matrix[0] : 0, has_matrix ? matrix[5] : 0};
}

bool is_geographic(const TiffFile& file) {
  constexpr int kModelType = 1024, kGeographic = 2;
  const auto keys = file.list<std::uint16_t>(kGeoKeysTag, TIFF_SHORT);
  for (std::size_t i = 4; i + 3 < keys.size(); i += 4) {
    if (keys[i] == kModelType) return keys[i + 3] == kGeographic;
  }
  return false;
}

// From GDAL's <Item name="SCALE" sample="0" role="scale">0.01</Item>.
std::optional<double> gdal_item(const TiffFile& file, const std::string& role) {
  auto text = file.text(kGdalMetadataTag);
  const auto start = text.find('>', text.find("role=\"" + role + "\""));
  if (start == std::string_view::npos) return std::nullopt;
  text.remove_prefix(start + 1);
  return parse_number(trimmed(text.substr(0, text.find('<'))));
}

std::optional<double> tiff_nodata(const TiffFile& file) {
  const auto text = lower_case(file.text(kGdalNodataTag));
  if (text.empty()) return std::nullopt;
  if (text.ends_with("inf")) return text[0] == '-' ? -HUGE_VAL : HUGE_VAL;
  return parse_number(text).value_or(std::nan(""));
}

}  // namespace

bool is_tiff(std::string_view bytes) {
  using namespace std::string_view_literals;
  const auto start = bytes.substr(0, 4);
  return start == "II*\0"sv || start == "MM\0*"sv || start == "II+\0"sv || start == "MM\0+"sv;
}

Raster read_geotiff(std::string_view bytes, const Source& source) {
  const TiffFile file(bytes);
  if (!file.get()) refuse_damaged_tiff(source);
  const auto steps = pixel_steps(file, source);
  const auto nodata = tiff_nodata(file);
  Raster raster = read_band(file, source, nodata.value_or(0));
  raster.cell_size = {std::abs(steps[0]), std::abs(steps[1]), 0};
  raster.in_degrees = is_geographic(file);

  const bool floats = file.field<std::uint16_t>(TIFFTAG_SAMPLEFORMAT) == SAMPLEFORMAT_IEEEFP &&
                      file.field<std::uint16_t>(TIFFTAG_BITSPERSAMPLE) == 32;
  for (const auto& mark : {nodata, source.options.nodata}) {
    if (!mark) continue;
    mark_gaps(raster, *mark);
    if (floats && std::abs(*mark) < 1e38) mark_gaps(raster, static_cast<float>(*mark));
  }
  const double scale = gdal_item(file, "scale").value_or(1);
  const double offset = gdal_item(file, "offset").value_or(0);
  for (double& value : raster.values) value = value * scale + offset;
  apply_tiff_mask(file, source, raster);

  const bool from_south = steps[1] > 0, from_east = steps[0] < 0;
  // Reversing all the values flips both the columns and the rows.
  if (from_east) std::reverse(raster.values.begin(), raster.values.end());
  if (from_south == from_east) flip_rows(raster);
  return raster;
}

}  // namespace sward::map_file
