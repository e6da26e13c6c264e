#include "io/map/map_file.hpp"

#include <tiffio.h>

#include "io/model_file/model_file.hpp"
#include "io/reader_support.hpp"

namespace sward::test {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

const Domain kPlot{2, {8, 4, 1}};
const std::string kEsriHeader = "ncols 4\nnrows 2\nxllcorner 500000\nyllcorner 0\ncellsize 2\n";
const std::string kMatrix = "1.5 2 3 4\n5 6 7 8\n";
const std::vector<double> kFromSouth{5, 6, 7, 8, 1.5, 2, 3, 4};

std::vector<double> map_values(const std::string& bytes, const MapOptions& options = {},
                               const Domain& domain = kPlot) {
  std::vector<std::string> warnings;
  const MapGrid grid = read_map(bytes, "map", domain, options, warnings);
  return {grid.values().begin(), grid.values().end()};
}

std::string map_refusal(const std::string& bytes, const MapOptions& options = {},
                        const Domain& domain = kPlot) {
  return refusal_of([&] { map_values(bytes, options, domain); });
}

std::string map_table(const std::string& header, const std::string& lead, char separator) {
  std::string text = header;
  for (const int i : {3, 0, 1, 2, 7, 6, 5, 4}) {
    text += lead + std::to_string(101 + 2 * (i % 4)) + separator + std::to_string(1 + 2 * (i / 4)) +
            separator + std::to_string(kFromSouth[i]) + "\n";
  }
  return text;
}

TEST(MapFile, EveryTextFormGivesTheSameMap) {
  for (const std::string& text : {
           kEsriHeader + kMatrix,
           kEsriHeader + "NODATA_value nan\n 1,5 2 3\n4 5 6\n7 8",
           std::string("NCOLS\t4\nNROWS\t2\nXLLCENTER 1\nYLLCENTER 1\nDX 2\nDY 2\n\n") + kMatrix,
           kMatrix,
           "# soil\n" + kMatrix,
           std::string("1.5, 2, 3, 4\n5, 6, 7, 8\n"),
           std::string("Soil;;;;\n;;;;\n1,5;2;3;4;\n5;6;7;8;\n;;;;\n"),
           std::string("\"1,5\",2,3,4\n5,6,7,8\n"),
           std::string("\"\",\"V1\",\"V2\",\"V3\",\"V4\"\n\"1\",1.5,2,3,4\n\"2\",5,6,7,8\n"),
           std::string("\"V1\" \"V2\" \"V3\" \"V4\"\n\"1\" 1.5 2 3 4\n\"2\" 5 6 7 8\n"),
           std::string(",0,1,2,3\n0,1.5,2,3,4\n1,5,6,7,8\n"),
           map_table("", "", ' '),
           map_table("# x y value\n", "", ' '),
           map_table("X,Y,Z\n", "", ','),
           map_table("V1,V2,V3\n", "", ','),
           map_table("A survey\nplot\tx (m)\ty (m)\tValue\n", "a\t", '\t'),
       }) {
    for (int way = 0; way < kWaysToSave; ++way) {
      EXPECT_EQ(
          refusal_of([&] { EXPECT_EQ(map_values(saved_as(text, way, way % 3)), kFromSouth); }),
          "accepted")
          << text;
    }
  }
}

TEST(MapFile, ThreeColumnsAreAMatrixUnlessTheyAreATable) {
  EXPECT_THAT(map_values("1 2 3\n4 5 6\n"), ElementsAre(4, 5, 6, 1, 2, 3));
  const std::string four = "2 1 7\n6 1 8\n2 3 5\n6 3 6\n";
  EXPECT_THAT(map_values(four), ElementsAre(7, 8, 5, 6));
  EXPECT_EQ(map_values(four, {.layout = MapOptions::Layout::matrix}).size(), 12U);
  EXPECT_THAT(map_refusal(four, {}, {2, {9, 4, 1}}), HasSubstr("add `format: matrix`"));
}

TEST(MapFile, LinesAndBoxesHaveMapsToo) {
  const Domain line{1, {6, 1, 1}};
  for (const char* text : {"4 5 6", "4\n5\n6\n", "depth\n4\n5\n6\n", "x,value\n5,6\n1,4\n3,5",
                           "1 4\n3 5\n5 6", "ncols 3\nnrows 1\ncellsize 2\n4 5 6"}) {
    EXPECT_THAT(map_values(text, {}, line), ElementsAre(4, 5, 6)) << text;
  }
  EXPECT_THAT(map_refusal(kMatrix, {}, line), HasSubstr("the domain is a line"));
  const Domain box{3, {2, 7, 2}};
  EXPECT_THAT(map_values("z,y,x,value\n0,0,1,2\n0,0,0,1\n1,0,0,3\n1,0,1,4", {}, box),
              ElementsAre(1, 2, 3, 4));
  EXPECT_THAT(map_refusal(kEsriHeader + kMatrix, {}, box), HasSubstr("this map is flat"));
}

TEST(MapFile, GapsNeedAValue) {
  for (const std::string& text :
       {kEsriHeader + "nodata_value -9999\n1.5 2 3 4\n5 -9999.0 7 8",
        kEsriHeader + "nodata_value -3.4e38\n1.5 2 3 4\n5 -3.402823e+38 7 8",
        std::string("1.5,2,3,4\n5,,7,8"), std::string("1.5 2 3 4\n5 NA 7 8"),
        std::string("x y z\n1 3 1.5\n3 3 2\n5 3 3\n7 3 4\n1 1 5\n5 1 7\n7 1 8")}) {
    EXPECT_EQ(map_refusal(text),
              "map: 1 of the 8 cells has no data, at x = 3, y = 1: say what value they take, such "
              "as `missing: 0`");
    EXPECT_EQ(map_values(text, {.missing = 6}), kFromSouth);
  }
  EXPECT_THAT(map_values(",\n1,\n,2\n", {.missing = 0}), ElementsAre(0, 2, 1, 0, 0, 0));
  EXPECT_THAT(map_values("1 -1", {.missing = 0, .nodata = -1}), ElementsAre(1, 0));
}

TEST(MapFile, MistakesAreNamed) {
  EXPECT_EQ(map_refusal(kEsriHeader + kMatrix, {}, {2, {4, 8, 1}}),
            "map: the map's 4 by 2 cells cover 8 by 4, but the domain is 4 by 8: set domain.size "
            "to [8, 4], or cut the map to the domain");
  EXPECT_THAT(map_refusal(kEsriHeader + kMatrix, {}, {2, {6, 2, 1}}), HasSubstr("corners"));
  for (const auto& [text, cause] : std::vector<std::pair<std::string, std::string>>{
           {"", "map: the file is empty"},
           {kEsriHeader + "1 2 3 4\n5 6 7\n", "map:7: this row has 3 values, but ncols is 4"},
           {kEsriHeader + "1 2 3 4\n", "which is 8, but 4 follow"},
           {kEsriHeader + "1 2 3 4\n5 six 7 8", "map:7: expected a finite number, but found 'six'"},
           {"ncols 4\nnrows 2\ncelsize 2\n" + kMatrix, "map:3: unknown key 'celsize'; did you"},
           {"ncols 1e9\nnrows 1e9\ncellsize 1\n", "more than the limit"},
           {"1 2\n3 4 5\n", "map:2: this row has 3 cells, but the first has 2"},
           {"1,2,3,4\n5,6,7\n", "map:2: this row has 3 cells"},
           {"1 oops\n3 4\n", "map:1: this row has both words and numbers"},
           {"1,5;2.5", "has a decimal comma"},
           {"1,500\t2", "could mark decimals or thousands"},
           {",1,3,5,7\n3,1,2,3,4\n1,5,6,7,8", "look like coordinates"},
           {"lon,lat,soil\n1,1,2\n", "no column is called 'x'"},
           {"x,y,a,b\n1,1,2,3\n", "no column is called 'value'"},
           {"x,y,value\n1,1,2\n1,1,3", "map:3: an earlier row has the same coordinates"},
           {"x,y,value\n1,1,2\n2,1,3\n3.5,1,3", "are not evenly spaced"}}) {
    EXPECT_THAT(map_refusal(text), HasSubstr(cause)) << text;
  }
}

struct TiffForm {
  const char* mode = "w";
  int compression = COMPRESSION_NONE;
  bool tiled = false;
  double cell = 0.2;
};

// 40 by 20 cells, numbered from the north-west up to 99 and over again; 7 stands for no data.
template <class T>
std::string geotiff_of(const TiffForm& form) {
  const InputFolder folder;
  const auto path = folder.path / "map.tif";
  TIFF* tiff = TIFFOpen(path.c_str(), form.mode);
  std::string name = "extra";
  const std::array<TIFFFieldInfo, 2> extra{
      {{33550, -1, -1, TIFF_DOUBLE, FIELD_CUSTOM, 1, 1, name.data()},
       {42113, -1, -1, TIFF_ASCII, FIELD_CUSTOM, 1, 0, name.data()}}};
  TIFFMergeFieldInfo(tiff, extra.data(), extra.size());
  const std::array<double, 3> scale{form.cell, form.cell, 0};
  TIFFSetField(tiff, 33550, 3, scale.data());
  TIFFSetField(tiff, 42113, "7");
  const int format = std::is_floating_point_v<T> ? SAMPLEFORMAT_IEEEFP
                     : std::is_signed_v<T>       ? SAMPLEFORMAT_INT
                                                 : SAMPLEFORMAT_UINT;
  TIFFSetField(tiff, TIFFTAG_IMAGEWIDTH, 40);
  TIFFSetField(tiff, TIFFTAG_IMAGELENGTH, 20);
  TIFFSetField(tiff, TIFFTAG_BITSPERSAMPLE, int(8 * sizeof(T)));
  TIFFSetField(tiff, TIFFTAG_SAMPLEFORMAT, format);
  TIFFSetField(tiff, TIFFTAG_PHOTOMETRIC, PHOTOMETRIC_MINISBLACK);
  TIFFSetField(tiff, TIFFTAG_COMPRESSION, form.compression);
  TIFFSetField(tiff, form.tiled ? TIFFTAG_TILELENGTH : TIFFTAG_ROWSPERSTRIP, 16);
  if (form.tiled) TIFFSetField(tiff, TIFFTAG_TILEWIDTH, 16);
  const int width = form.tiled ? 16 : 40;
  for (int top = 0, block = 0; top < 20; top += 16) {
    for (int left = 0; left < 40; left += width, ++block) {
      std::vector<T> values((form.tiled || top == 0 ? 16 : 4) * width);
      for (int i = 0; i < std::ssize(values); ++i) {
        values[i] = static_cast<T>(((top + i / width) * 40 + left + i % width) % 100);
      }
      const auto write = form.tiled ? TIFFWriteEncodedTile : TIFFWriteEncodedStrip;
      write(tiff, block, values.data(), values.size() * sizeof(T));
    }
  }
  TIFFClose(tiff);
  return read_bytes(path, kLargestTable);
}

TEST(MapFile, GeoTiffsOfEveryLayoutAndTypeAgree) {
  std::vector<double> expected(800);
  for (int i = 0; i < 800; ++i) expected[i] = ((19 - i / 40) * 40 + i % 40) % 100;
  std::ranges::replace(expected, 7, -1);
  for (const TiffForm& form : {TiffForm{}, TiffForm{"wb", COMPRESSION_LZW, true},
                               TiffForm{"w8", COMPRESSION_ADOBE_DEFLATE, false}}) {
    for (const auto& bytes : {geotiff_of<std::uint8_t>(form), geotiff_of<std::int16_t>(form),
                              geotiff_of<std::uint32_t>(form), geotiff_of<std::int64_t>(form),
                              geotiff_of<float>(form), geotiff_of<double>(form)}) {
      EXPECT_EQ(map_values(bytes, {.missing = -1}), expected);
      EXPECT_THAT(map_refusal(bytes), HasSubstr("8 of the 800 cells have no data"));
      EXPECT_THAT(map_refusal(bytes.substr(0, bytes.size() / 2)), HasSubstr("cut short"));
    }
  }
  EXPECT_THAT(map_refusal(geotiff_of<float>({.cell = 30})), HasSubstr("cover 1200 by 600"));
}

TEST(MapFile, FormulasKnowAMapsRangeInEachCase) {
  const InputFolder folder;
  folder.write("soil.txt", "1 2\n3 NA");
  const std::string model =
      "parameters: {gap: 0}\ndomain: {size: [8, 4]}\ntime: {end: 1}\n"
      "maps: {soil: {file: soil.txt, missing: gap}}\nspecies: {a: {birth: 6 / soil}}\n";
  const auto name = (folder.path / "m").string();
  const Study study = parse_study(model + "sweep: {parameters.gap: [2, 0.5]}", name);
  EXPECT_NEAR(study.cases[0].species[0].birth, 6, 1e-9);
  EXPECT_NEAR(study.cases[1].species[0].birth, 12, 1e-9);
  EXPECT_THAT(refusal_of([&] { parse_study(model, name); }), HasSubstr("soil from 0 to 3"));
  EXPECT_THAT(refusal_of([&] { parse_study(model, name, {"maps.soil.file=absent"}); }),
              testing::Not(HasSubstr("birth")));
}

TEST(MapFile, CasesShareAMapAndItsChangeIsNoticed) {
  const InputFolder folder;
  folder.write("soil.asc", kEsriHeader + kMatrix);
  const auto file = folder.write("model.yaml",
                                 "domain: {size: [8, 4]}\nmaps: {soil: {file: soil.asc}}\n"
                                 "species: {a: {}}\nsweep: {species.a.birth: [1, 2]}\n");
  const Study study = read_study(Communicator::self(), file);
  const auto values = study.cases[0].maps.at(0).grid.values();
  EXPECT_THAT(std::vector(values.begin(), values.end()), kFromSouth);
  EXPECT_EQ(study.cases[1].maps.at(0).grid.values().data(), values.data());

  folder.write("soil.asc", kEsriHeader + "1 2 3 4\n5 6 7 8");
  EXPECT_THAT(refusal_of([&] { parse_study(study.resolved); }), HasSubstr("has changed since"));
  EXPECT_THAT(model_differences(study.resolved, read_study(Communicator::self(), file).resolved),
              ElementsAre(testing::EndsWith("soil.asc has changed")));
}

}  // namespace
}  // namespace sward::test
