#include "io/map/map_file.hpp"

#include "io/map_support.hpp"
#include "io/model_file/model_file.hpp"

namespace sward::test {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

const std::string kEsriHeader = "ncols 4\nnrows 2\nxllcorner 500000\nyllcorner 0\ncellsize 2\n";
const std::string kMatrix = "1.5 2 3 4\n5 6 7 8\n";
const std::vector<double> kFromSouth{5, 6, 7, 8, 1.5, 2, 3, 4};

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
           map_table("x,y,m\nm,m,pH\n", "", ','),
           std::string("north: 4\nsouth: 0\neast:8\nwest: 0\nrows: 2\ncols: 4\ntype: float\n") +
               kMatrix,
           "Rows are y and columns x\n" + kMatrix,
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
        kEsriHeader + "NODATA_value -999.99\n1.5 2 3 4\n5 -999.989990234375 7 8",
        kEsriHeader + "NODATA_value -999.989990234375\n1.5 2 3 4\n5 -999.99 7 8",
        kEsriHeader + "NODATA_value -inf\n1.5 2 3 4\n5 -Inf 7 8",
        std::string("north: 4\nsouth: 0\neast: 8\nwest: 0\nrows: 2\ncols: 4\nnull: -1\n1.5 2 3 "
                    "4\n5 -1 7 8"),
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
  EXPECT_EQ(
      map_refusal(kEsriHeader + kMatrix, {}, {2, {4, 8, 1}}),
      "map: the map's 4 by 2 cells cover 8 by 4, but the domain is 4 by 8: set domain.size "
      "to [8, 4], or cut a part out with domain.origin; the map's own lower corner is [500000, 0]");
  EXPECT_THAT(map_refusal(kEsriHeader + kMatrix, {}, {2, {6, 2, 1}}),
              HasSubstr("add `at: corners`"));
  for (const auto& [text, cause] : std::vector<std::pair<std::string, std::string>>{
           {"", "map: the file is empty"},
           {kEsriHeader + "1 2 3 4\n5 6 7\n", "map:7: this row has 3 values, but ncols is 4"},
           {kEsriHeader + "1 2 3 4\n", "which is 8, but 4 follow"},
           {kEsriHeader + "1 2 3 4\n5 six 7 8", "map:7: expected a finite number, but found 'six'"},
           {"ncols 4\nnrows 2\ncelsize 2\n" + kMatrix, "map:3: unknown key 'celsize'; did you"},
           {"ncols 2e9\nnrows 1e9\ncellsize 4e-9\n", "more than the limit"},
           {"1 2\n3 4 5\n", "map:2: expected 2 cells but found 3"},
           {"1,2,3,4\n5,6,7\n", "map:2: expected 4 cells but found 3"},
           {"1 oops\n3 4\n", "map:1: column 2 is 'oops'"},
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

TEST(MapFile, AMaskedMatrixMayStartWithManyRowsWithoutData) {
  for (const std::string gaps : {"NA,NA\n", ",\n"}) {
    std::string text = "Soil,\n";
    for (int row = 0; row < 300; ++row) text += gaps;
    const auto values = map_values(text + ",2\n3,4\n", {.missing = 0});
    ASSERT_EQ(values.size(), 604U);
    EXPECT_THAT(std::span(values).first(5), ElementsAre(3, 4, 0, 2, 0));
  }
}

TEST(MapFile, WhatMayBeMisreadGetsAWarning) {
  const std::string grass = "north: 2\nsouth: 0\neast: 4\nwest: 0\nrows: 2\ncols: 4\n";
  for (const auto& [text, doubt] : std::vector<std::pair<std::string, std::string>>{
           {"0,1,2,3\n1,2,3,4\n5,6,7,8\n", "map:1: the first row counts up"},
           {"0,0.1,0.2,0.3\n1,0.5,0.6,0.7\n2,0.9,1.0,1.1\n", "map:1: the first column counts up"},
           {"1 7 7 7 7 7 7\n2 7 7 7 7 7 7\n3 7 7 7 7 7 7\n", "the first column counts up"},
           {"1 5\n2 6\n3 7\n4 8\n", "cells of 4 by 1, which are not square. Transposed"},
           {" 0 1 7 1 1 7 0 0 7 1 0 7", "a matrix of 12 by 1 cells"},
           {kEsriHeader + "-32767 2 3 4\n5 6 7 8", "at x = 1, y = 3 is -32767; if that stands"},
           {kEsriHeader + "1 2 3 4\n5 6 7 9.96921e36", "add `nodata: 9.96921e+36`"},
           {grass + kMatrix, "stretched over the domain"}}) {
    EXPECT_THAT(MapReading(text).warnings, ElementsAre(HasSubstr(doubt))) << text;
  }
  for (const auto& text :
       {kMatrix, std::string("1 2 3 4\n5 6 7 8"), kEsriHeader + "-999 -1200 3 4\n5 6 7 8"}) {
    EXPECT_THAT(MapReading(text).warnings, testing::IsEmpty()) << text;
  }
  EXPECT_THAT(MapReading("0 1 2 3 4", {.layout = MapOptions::Layout::matrix}).warnings,
              testing::IsEmpty());
}

TEST(MapFile, AMatrixMayStartInTheSouth) {
  const MapOptions south{.first_row = MapOptions::FirstRow::south};
  EXPECT_THAT(map_values("5 6 7 8\n1.5 2 3 4", south), kFromSouth);
  EXPECT_THAT(map_refusal(kEsriHeader + kMatrix, south), HasSubstr("`first_row` have no meaning"));
  EXPECT_THAT(map_refusal(map_table("x,y,z\n", "", ','), south), HasSubstr("is for a matrix"));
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
