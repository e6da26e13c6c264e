#include "io/model_file/model_file.hpp"
#include "io/reader_support.hpp"
#include "io/table/point_table.hpp"

namespace sward::test {
namespace {

using testing::Contains;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

struct CensusReading {
  explicit CensusReading(const std::string& text, TableOptions options = {},
                         const std::vector<std::string>& where = {}) {
    for (const auto& condition : where) options.where.push_back(parse_condition(condition).value());
    refusal = refusal_of([&] {
      table = read_point_table(text, "t", {2, {}, {10, 10}}, options, warnings);
    });
  }
  const std::vector<double>& x() const { return table.position[0]; }

  PointTable table;
  std::vector<std::string> warnings;
  std::string refusal;
};

TEST(CensusTable, APositionMeansTheSameAsAName) {
  for (const std::string text : {
           "file\tx\ty\tDye 488 mean 2\nlobe 1 of 2.tif\t1.5\t2\t7\nlobe 2 of 2.tif\t4\t5\t8\n",
           "file,x,y,Dye 488 mean 2\nlobe 1 2 3,1.5,2,7\nlobe 1 2 3,4,5,8\n",
           "note;x;y\n1 2 3;1,5;2\n4 5 6;4;5\n",
           "id,x,y,2019,2020\n1,1.5,2,7,7\n2,4,5,8,8\n",
           "Plot 7 of 12\nMapped 3 4 2020\nid\tx\ty\n1\t1.5\t2\n2\t4\t5\n",
           "Pixels,512,512\nid,x,y,area\n1,1.5,2,9\n2,4,5,9\n",
           "LABEL,x,y\nLabel,X,Y\nName,X pos,Y pos\n,(micron),(micron)\nID1,1.5,2\nID2,4,5\n",
           "id;x;y\n-;m;m\n1;1,5;2\n2;4;5\n",
           "Image,Cells,Cells\nn,x,y\n1,1.5,2\n1,4,5\n",
           "Label,x,y\na,1.5,2\nb,4,5\nMean,2.75,3.5\nSD,1.8,2.1\nMin,1.5,2\nMax,4,5\n",
           "who,x,y\n0,1.5,2\n1,4,5\n\nPATCHES\npx,py,colour\n1,2,3\n",
           "who,x,y\n0,1.5,2\n1,4,5\n\npx,py\n1,2\n",
           "id x y\n1 1,5 2\n2 4 5\n",
       }) {
    SCOPED_TRACE(text);
    const CensusReading named(text), numbered(text, {{{"x", "2"}, {"y", "3"}}});
    EXPECT_THAT(named.x(), ElementsAre(1.5, 4)) << named.refusal;
    EXPECT_EQ(numbered.table.position, named.table.position) << numbered.refusal;
    EXPECT_EQ(numbered.table.usage.columns, named.table.usage.columns);
  }
  EXPECT_THAT(CensusReading(",0,1\n0,1.5,2\n1,4,5\n", {{{"x", "2"}, {"y", "3"}}}).x(),
              ElementsAre(1.5, 4));
}

TEST(CensusTable, AWordOfANameIsNoColumn) {
  for (const char* text :
       {"Kind,Centre X um,Centre Y um\na,1,2\n", "Kind;Centre X um;Centre Y um\na b c d;1;2\n"}) {
    EXPECT_THAT(CensusReading(text).refusal,
                HasSubstr("no column is called 'x'; the header has 'Centre X um'"));
  }
}

TEST(CensusTable, ConditionsChooseRows) {
  const std::string text =
      "x;y;status;dbh;date;name\n1;1;A;9,5;2019-12-31;Smith, J\n2;1;A;10;2020-01-01;b\n"
      "3;1;B;10,5;2020-06-01 10:00;b\n4;1;NA;NA;;b\nNA;NA;D;5;2018-01-01;c\n";
  const std::vector<std::pair<std::vector<std::string>, std::vector<double>>> cases{
      {{"status=A"}, {1, 2}},       {{"Status == A, B"}, {1, 2, 3}},
      {{"3!=D,A"}, {3, 4}},         {{"status=NA"}, {4}},
      {{"dbh>=10"}, {2, 3}},        {{"dbh>10"}, {3}},
      {{"dbh<=10", "x>0"}, {1, 2}}, {{"dbh<10", "status!=D"}, {1}},
      {{"dbh=10.0,9.5"}, {1, 2}},   {{"date>=2020-01-01"}, {2, 3}},
      {{"name=\"Smith, J\""}, {1}}, {{"dbh!=", "name='b'"}, {2, 3}}};
  for (const auto& [where, x] : cases) {
    const CensusReading read(text, {}, where);
    EXPECT_EQ(read.x(), x) << where[0] << read.refusal;
    EXPECT_EQ(read.table.usage.left_out[TableUsage::kWhere], 5 - x.size());
  }
  EXPECT_THAT(CensusReading(text, {}, {"status=A,b"}).warnings,
              Contains(HasSubstr("no row has 'b' there")));
  EXPECT_THAT(CensusReading(text, {}, {"status=alive"}).refusal,
              HasSubstr("only 'A', 'B', 'D' and 'NA'"));
  EXPECT_THAT(CensusReading(text, {}, {"status>1"}).refusal,
              HasSubstr("t:2: 'status>1' needs a number"));
  EXPECT_THAT(CensusReading(text, {}, {"staus=A"}).refusal, HasSubstr("the header has 'status'"));
  EXPECT_THAT(CensusReading("x,y,s\n1,1,alive\n2,2,Alive\n", {}, {"s=alive"}).warnings,
              Contains(HasSubstr("letter case")));
  for (const char* bad : {"status", "=A", "dbh>big", "dbh>=10,5", "dbh=>10", "dbh<>1"})
    EXPECT_FALSE(parse_condition(bad)) << bad;
}

TEST(CensusTable, EveryRowIsUsedOrCounted) {
  const CensusReading read(
      "x,y,species,ok\n1,1,a,1\n1.0,1,a,1\n1,1,b,1\n,1,a,1\n2,2,,1\nlost,lost,a,1\n11,1,gone,1\n3,"
      "3,c,1\n4,4,a,0\n",
      {.skip_bad_rows = true, .unique = true, .only = {"a", "b"}}, {"ok=1"});
  EXPECT_THAT(read.table.species_names, ElementsAre("a", "b"));
  EXPECT_THAT(read.table.usage.left_out, ElementsAre(1, 3, 1, 1, 1));
  EXPECT_EQ(read.table.usage.rows_used(), read.x().size());
}

TEST(CensusTable, SkippingNeverReadsAnotherTableOrLosesTheRest) {
  const TableOptions skip{.skip_bad_rows = true};
  EXPECT_THAT(CensusReading("x,y\n1,2\ncol,row,kind\n3,4,5\n", skip).refusal,
              HasSubstr("t:3: a second table"));
  EXPECT_THAT(CensusReading("x,y\n1,2\ny,x\n3,4\n", skip).refusal,
              HasSubstr("t:3: a second table"));
  EXPECT_THAT(CensusReading("x,y\n1,2\n\nx,y\n3,4\n").refusal, HasSubstr("t:4: a second table"));
  EXPECT_THAT(CensusReading("x,y\n1,2\n\nx,y\n3,4\n", skip).x(), ElementsAre(1, 3));
  EXPECT_THAT(CensusReading("x,y,sp\n1,2,a\n\nlost,lost,b\n3,4,a\n", skip).x(), ElementsAre(1, 3));
  EXPECT_THAT(CensusReading("x,y\n1,2\n\nTransect B\n3,4\n", skip).x(), ElementsAre(1, 3));
  EXPECT_THAT(CensusReading("x,y\nabc,def\n3,4\n").refusal, HasSubstr("t:2: x is 'abc'"));
  EXPECT_THAT(CensusReading("x,y\n1,m\n3,4\n").refusal, HasSubstr("t:2: y is 'm'"));
  EXPECT_THAT(CensusReading("species,x,y\na,1,2\nTotal,3,4\n").x(), ElementsAre(1, 3));
}

TEST(CensusTable, JoinsColumnsUnlessThePlusIsInAName) {
  const std::string text = "x,y,CD4+,CD8+,g\n1,1,yes,no,Acer\n2,2,no,NA,Acer\n";
  EXPECT_THAT(CensusReading(text, {.columns = {{"species", "CD8+"}}, .skip_bad_rows = true})
                  .table.species_names,
              ElementsAre("no"));
  EXPECT_THAT(CensusReading(text, {{{"species", "CD4++CD8+"}}}).table.species_names,
              ElementsAre("no", "yes no"));
  EXPECT_THAT(CensusReading(text, {{{"species", "g + 3"}}}).table.species_names,
              ElementsAre("Acer no", "Acer yes"));
  EXPECT_THAT(CensusReading(text, {{{"species", "g+h"}}}).refusal,
              HasSubstr("no column is called 'h'"));
}

TEST(CensusTable, AccentsAndEncodings) {
  const CensusReading mixed("x,y,Espe\u0300ce\n1,1,Fo\u0308hre\n2,2,Föhre\n",
                            {{{"species", "ESPÈCE"}}}, {"espèce=Fo\u0308hre"});
  EXPECT_THAT(mixed.table.species_names, ElementsAre("Föhre"));
  EXPECT_THAT(mixed.x(), ElementsAre(1, 2));
  const std::string czech = "x,y,species\n1,1,b\xF8\xEDza\n";
  EXPECT_THAT(CensusReading(czech).warnings, ElementsAre(HasSubstr("--encoding")));
  const CensusReading told(czech, {.encoding = *known_encoding("cp1250")});
  EXPECT_THAT(told.table.species_names, ElementsAre("bříza"));
  EXPECT_THAT(told.warnings, IsEmpty());
  for (const char* name : {"latin-1", "latin_2", "Shift_JIS", "mac_roman", "utf-8-sig",
                           "windows-1251", "UTF-16", "gbk"}) {
    EXPECT_TRUE(known_encoding(name)) << name;
  }
  EXPECT_FALSE(known_encoding("UTF-8//IGNORE") || known_encoding("klingon") || known_encoding(""));
}

TEST(CensusTable, AWindowHasRingsByIdOrByClosing) {
  std::vector<std::string> warnings;
  const auto rings = [&](const char* text) {
    return read_window_table(text, "w", {{{"x", "east"}, {"y", "north"}}}, warnings).rings;
  };
  const decltype(rings("")) expected{{{0, 0}, {9, 0}, {0, 9}}, {{1, 1}, {2, 1}, {1, 2}}};
  EXPECT_EQ(rings("x,y,id\n0,0,a\n9,0,a\n0,9,a\n1,1,b\n2,1,b\n1,2,b\n"), expected);
  EXPECT_EQ(rings("0 0 1\n9 0 1\n0 9 1\n1 1 2\n2 1 2\n1 2 2\n"), expected);
  EXPECT_EQ(rings("east;north\n5,1;0\n14,1;0\n5,1;9\n5,1;0\n6,1;1\n7,1;1\n6,1;2\n6,1;1\n"),
            expected);
  EXPECT_EQ(rings("id,x,y\n1,0,0\n2,9,0\n3,0,9\n").at(0), expected[0]);
  EXPECT_THAT(warnings, IsEmpty());
  EXPECT_THAT(refusal_of([&] { rings("x,y\n0,0\n1,1\n"); }),
              HasSubstr("w:2: a ring needs at least 3"));
  EXPECT_THAT(refusal_of([&] { rings("a,b\n0,0\n1,1\n"); }), HasSubstr("call the columns x and y"));
}

TEST(CensusTable, StartsAModel) {
  const InputFolder folder;
  folder.write(
      "t.csv",
      "g,s,x,y,ok,dbh\nB\xF8\xEDza,a,1,1,y,5\nB\xF8\xEDza,a,1,1,y,6\nB\xF8\xEDza,a,2,2,n,NA\n"
      "B\xF8\xEDza,a,NA,3,y,7\nB\xF8\xEDza,a,4,4,maybe,8\nAcer,a,5,5,y,9\n");
  const std::string model =
      "domain: {size: [10, 10]}\ntraits: {size: {}}\nspecies:\n  Br\u030Ci\u0301za a:\n"
      "    dispersal: {shape: Gaussian, sigma: 1}\n"
      "    initial: {file: t.csv, encoding: cp1250, columns: {species: g+s, size: dbh},\n"
      "              where: ['ok=y,maybe', dbh>=1], skip_bad_rows: true, unique: true}\n"
      "interactions:\n  - {target: Bříza a, source: All, affects: Death, strength: 1, kernel: "
      "{shape: GLOBAL}}\n";
  const auto name = (folder.path / "m.yaml").string();
  const auto study = parse_study(model, name, {"species.Bříza a.death=2"});
  const auto& species = study.cases[0].species;
  ASSERT_EQ(species.size(), 1);
  EXPECT_THAT(species[0].initial.points, ElementsAre(Point{1, 1}, Point{4, 4}));
  EXPECT_THAT(species[0].initial.point_traits, ElementsAre(ElementsAre(5, 8)));
  EXPECT_THAT(study.table_usage, ElementsAre(HasSubstr("species = 'g+s'; 3 of 6 rows used")));
  EXPECT_THAT(study.resolved, HasSubstr("shape: gaussian"));
  EXPECT_EQ(parse_study(study.resolved, name).resolved, study.resolved);
  EXPECT_THAT(
      refusal_of([&] { parse_study(model, name, {"species.Bříza a.initial.where=[ok=y,maybe]"}); }),
      HasSubstr("needs quotes"));
}

}  // namespace
}  // namespace sward::test
