#include <sys/resource.h>
#include <tiffio.h>

#include "io/map_support.hpp"

namespace sward::test {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

struct TiffForm {
  const char* mode = "w";
  int compression = COMPRESSION_NONE;
  bool tiled = false;
  int bands = 1;
  bool planes = false, alpha = false;
  std::vector<double> scale{0.2, 0.2, 0}, tie{0, 0, 0, 500, 104, 0};
  std::vector<std::uint16_t> keys{};  // pairs of a key and its value
  std::string metadata{};
  int width = 40, height = 20;  // only 40 by 20 are written
};

// Numbered from the north-west up to 99 and over again, each band starting one higher.
int pixel_value(int column, int row, int band = 0) { return (row * 40 + column + band) % 100; }

void describe_tiff(TIFF* tiff, const TiffForm& form) {
  static std::string name = "extra";
  const std::array<TIFFFieldInfo, 5> extra{
      {{33550, -1, -1, TIFF_DOUBLE, FIELD_CUSTOM, 1, 1, name.data()},
       {33922, -1, -1, TIFF_DOUBLE, FIELD_CUSTOM, 1, 1, name.data()},
       {34735, -1, -1, TIFF_SHORT, FIELD_CUSTOM, 1, 1, name.data()},
       {42112, -1, -1, TIFF_ASCII, FIELD_CUSTOM, 1, 0, name.data()},
       {42113, -1, -1, TIFF_ASCII, FIELD_CUSTOM, 1, 0, name.data()}}};
  TIFFMergeFieldInfo(tiff, extra.data(), extra.size());
  if (!form.scale.empty()) {
    TIFFSetField(tiff, 33550, 3, form.scale.data());
    TIFFSetField(tiff, 33922, 6, form.tie.data());
  }
  std::vector<std::uint16_t> keys{1, 1, 1, std::uint16_t(form.keys.size() / 2)};
  for (std::size_t i = 0; i < form.keys.size(); i += 2)
    keys.insert(keys.end(), {form.keys[i], 0, 1, form.keys[i + 1]});
  TIFFSetField(tiff, 34735, int(keys.size()), keys.data());
  TIFFSetField(tiff, 42112, ("<GDALMetadata>" + form.metadata + "</GDALMetadata>").c_str());
  TIFFSetField(tiff, 42113, "7");
  TIFFSetField(tiff, TIFFTAG_IMAGEWIDTH, form.width);
  TIFFSetField(tiff, TIFFTAG_IMAGELENGTH, form.height);
  TIFFSetField(tiff, TIFFTAG_SAMPLESPERPIXEL, form.bands);
  const std::vector<std::uint16_t> kinds(
      form.bands, form.alpha ? EXTRASAMPLE_UNASSALPHA : EXTRASAMPLE_UNSPECIFIED);
  TIFFSetField(tiff, TIFFTAG_EXTRASAMPLES, form.bands - 1, kinds.data());
  TIFFSetField(tiff, TIFFTAG_PLANARCONFIG,
               form.planes ? PLANARCONFIG_SEPARATE : PLANARCONFIG_CONTIG);
  TIFFSetField(tiff, TIFFTAG_PHOTOMETRIC, PHOTOMETRIC_MINISBLACK);
  TIFFSetField(tiff, TIFFTAG_COMPRESSION, form.compression);
  TIFFSetField(tiff, form.tiled ? TIFFTAG_TILELENGTH : TIFFTAG_ROWSPERSTRIP, 16);
  if (form.tiled) TIFFSetField(tiff, TIFFTAG_TILEWIDTH, 16);
}

// 7 stands for no data.
template <class T>
std::string geotiff_of(const TiffForm& form) {
  const InputFolder folder;
  const auto path = folder.path / "map.tif";
  TIFF* tiff = TIFFOpen(path.c_str(), form.mode);
  describe_tiff(tiff, form);
  TIFFSetField(tiff, TIFFTAG_BITSPERSAMPLE, int(8 * sizeof(T)));
  TIFFSetField(tiff, TIFFTAG_SAMPLEFORMAT,
               std::is_floating_point_v<T> ? SAMPLEFORMAT_IEEEFP
               : std::is_signed_v<T>       ? SAMPLEFORMAT_INT
                                           : SAMPLEFORMAT_UINT);
  const int width = form.tiled ? 16 : 40, mixed = form.planes ? 1 : form.bands;
  for (int plane = 0; plane < form.bands / mixed; ++plane) {
    for (int top = 0; top < 20; top += 16) {
      for (int left = 0; left < 40; left += width) {
        std::vector<T> values((form.tiled || top == 0 ? 16 : 4) * width * mixed);
        for (int i = 0; i < std::ssize(values); ++i) {
          values[i] = static_cast<T>(
              pixel_value(left + i / mixed % width, top + i / mixed / width, plane + i % mixed));
        }
        const auto write = form.tiled ? TIFFWriteEncodedTile : TIFFWriteEncodedStrip;
        write(tiff,
              form.tiled ? TIFFComputeTile(tiff, left, top, 0, plane)
                         : TIFFComputeStrip(tiff, top, plane),
              values.data(), values.size() * sizeof(T));
      }
    }
  }
  TIFFClose(tiff);
  return read_bytes(path, kLargestTable);
}

// Of so many columns and rows from the given top left, in a map's order, with -1 for no data.
std::vector<double> pixels_of(int band = 0, std::array<int, 4> part = {0, 0, 40, 20}) {
  const auto [left, top, width, height] = part;
  std::vector<double> values(width * height);
  for (int i = 0; i < width * height; ++i)
    values[i] = pixel_value(left + i % width, top + height - 1 - i / width, band);
  std::ranges::replace(values, 7, -1);
  return values;
}

TEST(GeoTiff, EveryLayoutAndTypeAgrees) {
  for (const TiffForm& form : {TiffForm{}, TiffForm{"wb", COMPRESSION_LZW, true},
                               TiffForm{"w8", COMPRESSION_ADOBE_DEFLATE, false}}) {
    for (const auto& bytes : {geotiff_of<std::uint8_t>(form), geotiff_of<std::int16_t>(form),
                              geotiff_of<std::uint32_t>(form), geotiff_of<std::int64_t>(form),
                              geotiff_of<float>(form), geotiff_of<double>(form)}) {
      EXPECT_EQ(map_values(bytes, {.missing = -1}), pixels_of());
      EXPECT_THAT(map_refusal(bytes), HasSubstr("8 of the 800 cells have no data"));
      EXPECT_THAT(map_refusal(bytes.substr(0, bytes.size() / 2)), HasSubstr("cut short"));
    }
  }
  EXPECT_THAT(map_refusal(geotiff_of<float>({.scale = {30, 30, 0}})),
              HasSubstr("cover 1200 by 600"));
}

TEST(GeoTiff, APartOfAnyBandIsCutOut) {
  const Domain part{2, {4, 1, 1}};
  for (int way = 0; way < 4; ++way) {
    const auto bytes =
        geotiff_of<std::int16_t>({.tiled = way % 2 == 0, .bands = 3, .planes = way < 2});
    EXPECT_EQ(map_values(bytes, {.missing = -1, .origin = Point{502.8, 100.4}, .band = 2}, part),
              pixels_of(1, {14, 13, 20, 5}));
    EXPECT_THAT(map_refusal(bytes),
                HasSubstr("3 bands, and a map needs one: choose it, such as `band: 1`"));
    EXPECT_THAT(map_refusal(bytes, {.band = 4}), HasSubstr("no band 4, only 3"));
  }
  // The same place, tied at another pixel, and at the centre of one.
  for (const TiffForm& form : {TiffForm{.tie = {10, 5, 0, 502, 103, 0}},
                               TiffForm{.tie = {0, 0, 0, 500.1, 103.9, 0}, .keys = {1025, 2}}}) {
    EXPECT_EQ(
        map_values(geotiff_of<float>(form), {.missing = -1, .origin = Point{502.8, 100.4}}, part),
        pixels_of(0, {14, 13, 20, 5}));
  }
}

TEST(GeoTiff, AnAlphaBandMasks) {
  auto expected = pixels_of();
  std::ranges::replace(expected, 99, -1);  // where the second band is 0
  EXPECT_EQ(map_values(geotiff_of<std::uint8_t>({.bands = 2, .alpha = true}), {.missing = -1}),
            expected);
}

TEST(GeoTiff, ScaleAndOffsetComeAfterNoData) {
  const auto north_west = [](const TiffForm& form, const MapOptions& options) {
    const auto values = map_values(geotiff_of<std::int16_t>(form), options);
    return std::vector(values.begin() + 760, values.begin() + 764);
  };
  const std::string items =
      R"(<Item name="OFFSET" sample="0" role="offset">-1</Item><Item name="SCALE" sample="0" role="scale">0.5</Item>)";
  EXPECT_THAT(north_west({.metadata = items}, {.missing = 77, .nodata = 0}),
              ElementsAre(77, -0.5, 0, 0.5));
  EXPECT_THAT(north_west({.bands = 2, .metadata = items}, {.missing = 77, .band = 2}),
              ElementsAre(1, 2, 3, 4));
  TiffForm heights{.scale = {0.2, 0.2, 0.25}, .tie = {0, 0, 0, 500, 104, 100}};
  EXPECT_THAT(north_west(heights, {.missing = 0}), ElementsAre(0, 1, 2, 3));
  heights.keys = {4096, 5703};
  EXPECT_THAT(north_west(heights, {.missing = 0}), ElementsAre(100, 100.25, 100.5, 100.75));
}

TEST(GeoTiff, ANegativeScaleAndDegreesGetAWarning) {
  const auto negative = geotiff_of<float>({.scale = {0.2, -0.2, 0}});
  EXPECT_EQ(map_values(negative, {.missing = -1}), pixels_of());
  EXPECT_THAT(MapReading(negative, {.missing = -1}).warnings,
              ElementsAre(HasSubstr("scale in y is negative")));
  EXPECT_THAT(MapReading(geotiff_of<float>({.keys = {1024, 2}}), {.missing = -1}).warnings,
              ElementsAre(HasSubstr("in degrees")));
}

TEST(GeoTiff, FilesBesideItCountIfTheyChangeItsMeaning) {
  const auto with_side = [](const TiffForm& form, const std::string& name, const std::string& text,
                            MapOptions options = {}) {
    const InputFolder folder;
    const auto path = folder.write("it's.tif", geotiff_of<std::int16_t>(form));
    folder.write(name, text);
    options.missing = 0;
    std::vector<std::string> warnings;
    const auto refusal = refusal_of([&] { read_map({}, path, kPlot, options, warnings); });
    return warnings.empty() ? refusal : "warning: " + warnings[0];
  };
  const std::string aux = "it's.tif.aux.xml";
  const auto band = [](const std::string& inside) {
    return "<PAMDataset>\n<PAMRasterBand band=\"1\">" + inside + "</PAMRasterBand></PAMDataset>";
  };
  EXPECT_THAT(with_side({}, aux, band("<Scale>0.01</Scale>")),
              testing::ContainsRegex(
                  R"(it's.tif.aux.xml holds its scale.*: gdal_translate .*it'\\''s-whole.tif'$)"));
  const auto nodata = band("<NoDataValue>9.90000000000000E+01</NoDataValue>");
  EXPECT_THAT(with_side({}, aux, nodata), HasSubstr("holds its value for no data"));
  EXPECT_EQ(with_side({}, aux, nodata, {.nodata = 99}), "accepted");
  EXPECT_EQ(with_side({}, aux, band("<NoDataValue>7</NoDataValue><Offset>0</Offset><Histograms/>")),
            "accepted");
  EXPECT_EQ(with_side({}, aux, "<GeoTransform> 5e+02, 0.2, 0, 104, 0, -0.2</GeoTransform>"),
            "accepted");
  EXPECT_THAT(with_side({}, aux, "<GeoTransform>501, 0.2, 0, 104, 0, -0.2</GeoTransform>"),
              HasSubstr("holds its place"));
  EXPECT_THAT(with_side({}, "it's.tif.msk", ""), HasSubstr("it's.tif.msk holds its mask"));
  EXPECT_EQ(with_side({}, "it's.tfw", ""), "accepted");
  EXPECT_THAT(with_side({.scale = {}}, "it's.TFW", ""),
              testing::ContainsRegex("^warning: .*TFW holds its place"));
  EXPECT_THAT(with_side({.scale = {}}, "it's.tfw", "", {.origin = Point{}}),
              testing::ContainsRegex("^/.*tfw holds its place"));
}

TEST(GeoTiff, MemoryFollowsWhatIsUsedAndNotWhatIsPromised) {
  const auto peak_mib = [] {
    rusage usage{};
    getrusage(RUSAGE_SELF, &usage);
    return usage.ru_maxrss / 1024;
  };
  const auto before = peak_mib();
  // All of either would take 2 GB.
  const auto vast = geotiff_of<float>({.tiled = true, .width = 17'000, .height = 17'000});
  EXPECT_EQ(map_values(vast, {.missing = -1, .origin = Point{500, 100}}), pixels_of());
  EXPECT_THAT(
      map_refusal("ncols 16000\nnrows 16000\ncellsize 1\n1 2 3", {}, {2, {16000, 16000, 1}}),
      HasSubstr("but 3 follow"));
  EXPECT_LT(peak_mib() - before, 500);
}

}  // namespace

}  // namespace sward::test
