#include <fmt/format.h>

#include <random>

#include "io/reader_support.hpp"
#include "io/table/point_table.hpp"

namespace sward::test {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

const MapWindow kSmallPlot{2, {0, 0}, {2000, 2000}};

PointTable points_in(const std::string& bytes, const TableOptions& options = {},
                     const MapWindow& window = kSmallPlot) {
  std::vector<std::string> warnings;
  return read_point_table(bytes, "t.csv", window, options, warnings);
}

TEST(PointTable, ReadsTheSameHoweverItWasSaved) {
  for (const std::string text : {
           "x,y\n0.5,1.25\n1200,7",
           "Plot 7, mapped in x and y\n\nX , Y\n,\n 0.5 , 1.25 \n1200,7,\n\n",
           "\"\",\"x\",\"y\"\n\"1\",0.5,1.25\n\"2\",1200,7\n",
           "\"x\" \"y\"\n\"1\" 0.5 1.25\n\"5\" 1200 7\n",
           "\"\",\"X\",\"x\",\"y\"\n\"1\",1,0.5,1.25\n\"2\",2,1200,7\n",
           "sep=;\ny (m);x (m);note\n1,25;0,5;\"a;\"\"b\"\"\"\n7;1 200;5\" across\n",
           "x\ty\n0,5\t1,25\n1.200,0\t7\n",
           "x,y\n\"0,5\",\"1,25\"\n1200,7\n",
           "x,y\n0.5,1.25\n\"1,200.00\",7\n",
           "# x y\n5.0e-01   1.25E+00\n# a remark\n1.2e+03\t+7\n",
           "WKT,X,Y\n\"POINT (1 2)\",0.5,1.25\n\"POINT (3,\n4)\",1200,7\n",
           "0.5,1.25\n1200,7\n",
           "Stems\n0,5;1,25\n1200;7\n",
           "0,5 1,25\n1200 7\n",
       }) {
    SCOPED_TRACE(text);
    ASSERT_EQ(refusal_of([&] { points_in(text); }), "accepted");
    EXPECT_THAT(points_in(text).position[0], ElementsAre(0.5, 1200));
    EXPECT_THAT(points_in(text).position[1], ElementsAre(1.25, 7));
  }
}

TEST(PointTable, NamesTheLineAndTheCause) {
  const std::vector<std::pair<std::string, std::string>> cases{
      {"", "t.csv: the file is empty"},
      {"x,y\n", "t.csv:1: no rows follow the header"},
      {"x,y\n1,2\n\n3,NA\n", "t.csv:4: y is missing ('NA')"},
      {"x,y\n1,2\n3\n", "t.csv:3: y is missing"},
      {"x,y\n#N/A,2\n", "t.csv:2: x is missing ('#N/A')"},
      {"NA,2\n3,4\n", "t.csv:1: x is missing"},
      {"x,y\n1,Inf\n", "t.csv:2: y is 'Inf', not a finite number"},
      {"x,y,species\n1,2,a\n1,2,\n", "t.csv:3: species is missing"},
      {"x,y\n1,2\n1,2000.01\n", "t.csv:3: y = 2000.01 is outside the window"},
      {"x,y\n0,5,1,25\n", "t.csv:2: expected 2 cells but found 4: decimal commas"},
      {"id x y\n1 2 3\n2 3\n", "t.csv:3: expected 3 cells but found 2"},
      {"x\ty\n1,234\t5\n", "t.csv:2: in '1,234' the ',' could mark decimals or thousands"},
      {"x;y\n1.234;5,5\n", "t.csv:2: in '1.234' the '.' could mark decimals or thousands"},
      {"x;y\n1.5;2\n1,5;2\n", "t.csv:3: '1,5' has a decimal comma, but '1.5' on line 2"},
      {"x,y,X\n1,2,3\n", "t.csv:1: columns 1 and 3 could both be x"},
      {"east,north\n1,2\n", "t.csv:1: no column is called 'x'; the header has 'east' and 'north'"},
      {"1,2,3\n4,5,6\n", "t.csv:1: there is no header, and 3 columns"},
      {"1,2\nx,y\n3,4\n", "t.csv:1: this looks like data, but stands above the header"},
      {"x,y,note\n1,2,\"open\n3,4,b\n", "t.csv:2: a quote is not closed"},
      {std::string("x,y\n1,2\n3,4\0\n", 13), "t.csv:3: a zero byte"},
      {"\xEF\xBB\xBFx,y\n1,2\xFF\n", "t.csv:2: not valid UTF-8"},
      {"x,y,species\n1,2,Föhre\n1,2,F\xF6hre\n", "t.csv:3: not valid UTF-8"},
      {"PK\3\4", "save the sheet as CSV"}};
  for (const auto& each : cases) {
    EXPECT_THAT(refusal_of([&] { points_in(each.first); }), HasSubstr(each.second));
  }
}

TEST(PointTable, OptionsSettleWhatTheFileLeavesOpen) {
  EXPECT_THAT(points_in("x\ty\n1,234\t5\n", {{}, ','}).position[0], ElementsAre(1.234));
  EXPECT_THAT(points_in("x\ty\n1,234\t5\n", {{}, '.'}).position[0], ElementsAre(1234));
  const auto named = points_in("Art,Nord,Ost\nb,1,2\na,3,4\n",
                               {{{"x", "ost"}, {"y", "nord"}, {"species", "art"}}});
  EXPECT_THAT(named.position[0], ElementsAre(2, 4));
  EXPECT_THAT(named.species_names, ElementsAre("a", "b"));
  EXPECT_THAT(named.species, ElementsAre(1, 0));
  EXPECT_THAT(points_in("9,2,3\n8,5,6\n", {{{"x", "3"}, {"y", "2"}}}).position[0],
              ElementsAre(3, 6));
}

TEST(PointTable, OfOneColumnNeedsAHeaderToTellADecimalComma) {
  const MapWindow line{1, {0}, {10}};
  EXPECT_THAT(points_in("x\n3,5\n4\n", {}, line).position[0], ElementsAre(3.5, 4));
  EXPECT_THAT(refusal_of([&] { points_in("3,5\n4,5\n", {}, line); }),
              HasSubstr("one number or two"));
  EXPECT_THAT(points_in("3,oak\n4,ash\n", {}, line).species_names, ElementsAre("ash", "oak"));
}

TEST(PointTable, SaysWhatItPassesOver) {
  std::vector<std::string> warnings;
  read_point_table("Title\nx,y,z\n1,2,3\n# 4,5,6\n", "t.csv", kSmallPlot, {}, warnings);
  EXPECT_THAT(warnings, ElementsAre(HasSubstr("t.csv:2: column z is not used"),
                                    HasSubstr("t.csv:1: passed over 1 line"),
                                    HasSubstr("t.csv:4: passed over a comment")));
}

TEST(KernelTable, NeedsIncreasingDistancesAndSomeMass) {
  std::vector<std::string> warnings;
  const auto read = [&](const char* text) {
    return read_kernel_table(text, "k.csv", {}, warnings);
  };
  EXPECT_THAT(read("R;Value\n0;2\n0,5;1\n").table_r, ElementsAre(0, 0.5));
  EXPECT_THAT(refusal_of([&] { read("0,1\n2,1\n1,1\n"); }), HasSubstr("k.csv:3: r must increase"));
  EXPECT_THAT(refusal_of([&] { read("0,1\n2,-1\n"); }), HasSubstr("k.csv:2: value is -1"));
  EXPECT_THAT(refusal_of([&] { read("0,0\n2,0\n"); }), HasSubstr("every value is 0"));
}

// A random way to write a table.
struct TableDialect {
  explicit TableDialect(std::mt19937_64& random)
      : separator(std::array{",", ";", "\t", " "}.at(random() % 4)),
        quotes(random() % 2),
        decimal_comma(random() % 2 && (quotes || separator != ",")),
        header(random() % 4),
        row_names(header && random() % 2),
        extra(header && random() % 2) {}

  std::string cell(const std::string& text) const { return quotes ? '"' + text + '"' : text; }
  std::string centimetres(long value) const {
    return cell(fmt::format("{}{}{:02}", value / 100, decimal_comma ? ',' : '.', value % 100));
  }

  std::string separator;
  bool quotes, decimal_comma, header, row_names, extra;
};

TEST(PointTable, PropertyEveryDialectAndOffsetGivesTheSameBits) {
  const std::vector<std::string> names{"Buche", "Föhre", "érable"};
  std::mt19937_64 random(1);
  for (int trial = 0; trial < 1500; ++trial) {
    const TableDialect d(random);
    const long east = random() % 2 * 51234567, north = random() % 2 * 612345678;
    std::string text = random() % 2 ? "Census\n\n" : "";
    if (d.header) {
      text += d.cell(random() % 2 ? "x" : "X") + d.separator +
              (d.extra ? "dbh" + d.separator : "") + d.cell("y") + d.separator + d.cell("Species") +
              "\n";
    }
    std::vector<double> x, y;
    std::vector<std::string> species;
    for (int row = 1, rows = 1 + static_cast<int>(random() % 8); row <= rows; ++row) {
      const long cm_x = random() % 3 ? random() % 5000 : 5000,
                 cm_y = random() % 3 ? random() % 5000 : 0;
      x.push_back(cm_x / 100.0);
      y.push_back(cm_y / 100.0);
      species.push_back(names[random() % 3]);
      if (d.row_names) text += d.cell(std::to_string(row)) + d.separator;
      text += d.centimetres(east + cm_x) + d.separator + (d.extra ? "NA" + d.separator : "") +
              d.centimetres(north + cm_y) + d.separator + d.cell(species.back()) +
              (random() % 5 ? "\n" : "\n\n");
    }
    SCOPED_TRACE(text);
    const MapWindow plot{
        2, {east / 100.0, north / 100.0}, {(east + 5000) / 100.0, (north + 5000) / 100.0}};
    const int encoding = static_cast<int>(random() % kWaysToSave);
    const auto table =
        points_in(saved_as(text, encoding, static_cast<int>(random() % 3)), {}, plot);
    ASSERT_EQ(table.position[0], x);
    ASSERT_EQ(table.position[1], y);
    for (std::size_t i = 0; i < x.size(); ++i) {
      ASSERT_EQ(table.species_names.at(table.species.at(i)), species[i]);
    }
  }
}

TEST(PointTable, PropertyNoDamagedRowIsDroppedInSilence) {
  const std::string clean = "x,y,species\n0.5,1.25,a\n1200,7,b\n3,4e-1,a\n10.5,11,c\n";
  const std::string damage = ",;\t \"#.-xe0\xE9";
  std::mt19937_64 random(2);
  for (int trial = 0; trial < 5000; ++trial) {
    auto text = clean;
    for (int edits = 0; edits <= trial % 3; ++edits) {
      char& byte = text[random() % text.size()];
      if (byte != '\n') byte = damage[random() % damage.size()];
    }
    std::vector<std::string> warnings;
    PointTable table;
    const auto refusal =
        refusal_of([&] { table = read_point_table(text, "t.csv", kSmallPlot, {}, warnings); });
    if (refusal == "accepted") {
      ASSERT_TRUE(table.position[0].size() >= 4 || !warnings.empty()) << text;
    } else {
      ASSERT_THAT(refusal, testing::ContainsRegex("^t.csv:[1-5]: ")) << text;
    }
  }
}

}  // namespace
}  // namespace sward::test
