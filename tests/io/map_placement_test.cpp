#include <fmt/format.h>

#include <random>

#include "io/map_support.hpp"
#include "io/model_file/model_file.hpp"

namespace sward::test {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

// 12 by 9 cells of 10, each holding 100 times its column plus its row, from the south-west.
std::string numbered_grid(double west = 500'000) {
  auto text =
      fmt::format("ncols 12\nnrows 9\nxllcenter {}\nyllcorner 4000000\ncellsize 10\n", west + 5);
  for (int i = 0; i < 108; ++i)
    text += fmt::format("{}{}", i % 12 * 100 + 8 - i / 12, i % 12 == 11 ? '\n' : ' ');
  return text;
}

std::string numbered_table() {
  std::string text = "x,y,soil\n";
  for (int i = 0; i < 108; ++i)
    text += fmt::format("{},{},{}\n", 500'005 + i / 9 * 10, 4'000'005 + i % 9 * 10,
                        i / 9 * 100 + i % 9);
  return text;
}

TEST(MapPlacement, EveryPlaceHasTheValueOfItsCoordinates) {
  std::mt19937_64 random(1);
  std::uniform_real_distribution<double> share;
  for (int trial = 0; trial < 120; ++trial) {
    // In whole cells, in whole metres, and anywhere.
    const double unit = std::array{10.0, 1.0, 1e-5}.at(trial % 3);
    const auto length = [&](double most) { return std::ceil(share(random) * most / unit) * unit; };
    const Point shift{length(50), length(40)};
    const Domain domain{2, {length(70), length(50), 1}};
    const bool is_table = trial % 2 == 0 && unit >= 1;
    const MapReading map(is_table ? numbered_table() : numbered_grid(),
                         {.origin = Point{500'000 + shift[0], 4'000'000 + shift[1]}}, domain);
    if (unit >= 1) {
      EXPECT_THAT(map.warnings, IsEmpty());
    }
    if (unit == 10) {
      EXPECT_EQ(map.grid.values().size(), domain.volume() / 100);
    }
    double moved = 1e-3;
    if (!map.warnings.empty())
      moved = 1.05 * std::stod(map.warnings[0].substr(map.warnings[0].find("up to ") + 6));
    EXPECT_LT(moved, 0.25);
    for (int k = 0; k < 200; ++k) {
      const Point at{share(random) * domain.size[0], share(random) * domain.size[1]};
      const double x = at[0] + shift[0], y = at[1] + shift[1];
      if (std::min(std::abs(std::remainder(x, 10)), std::abs(std::remainder(y, 10))) <= moved)
        continue;
      ASSERT_EQ(map.grid.at(at, domain), 100 * std::floor(x / 10) + std::floor(y / 10)) << trial;
    }
  }
}

TEST(MapPlacement, AMapMustCoverTheDomain) {
  for (const auto& text : {numbered_grid(), numbered_table()}) {
    EXPECT_THAT(
        map_refusal(text, {.origin = Point{500'115, 4'000'000}}),
        HasSubstr("the map covers x from 500000 to 500120 and y from 4000000 to 4000090, but the "
                  "domain has x from 500115 to 500123 and y from 4000000 to 4000004"));
    EXPECT_THAT(map_refusal(text, {.origin = Point{500'000, 3'999'999}}),
                HasSubstr("the map covers"));
  }
}

TEST(MapPlacement, ACellTakesTheMeanOfItsCorners) {
  EXPECT_THAT(
      map_values("x,y,z\n0,0,0\n4,0,20\n8,0,40\n0,4,4\n4,4,24\n8,4,44\n", {.at_corners = true}),
      ElementsAre(12, 32));
  EXPECT_THAT(map_values("4 24 NA\n0 20 40", {.missing = 0, .at_corners = true}),
              ElementsAre(12, 0));
  for (const auto& text : {numbered_grid(), numbered_table()}) {
    EXPECT_THAT(map_values(text, {.origin = Point{500'015, 4'000'025}, .at_corners = true},
                           {2, {20, 10, 1}}),
                ElementsAre(152.5, 252.5));
  }
  std::string cube = "x,y,z,value\n";
  for (int i = 0; i < 12; ++i) cube += fmt::format("{},{},{},{}\n", i % 2, i / 2 % 2, i / 4, i);
  EXPECT_THAT(map_values(cube, {.at_corners = true}, {3, {1, 1, 2}}), ElementsAre(3.5, 7.5));
}

class Layers : public testing::Test {
 protected:
  void SetUp() override {
    folder.write("a.asc", numbered_grid());
    folder.write("b.asc", numbered_grid(500'020));
    folder.write("stems.csv", "x,y\n500025,4000005\n");
  }
  Study read(const std::string& text) const {
    return parse_study(text, (folder.path / "m").string());
  }

  InputFolder folder;
};

TEST_F(Layers, ThatLieApartGetAWarningWithoutAnOrigin) {
  const std::string start = "domain: {size: [120, 90]}\nmaps:\n  a: {file: a.asc}\n";
  EXPECT_THAT(read(start + "  b: {file: b.asc}\nspecies: {p: {}}").warnings,
              ElementsAre(HasSubstr(
                  "b.asc: its corner [500020, 4000000] is laid on the corner [500000, 4000000]")));
  const auto stems = start + "species: {p: {initial: {file: stems.csv, origin: ";
  EXPECT_THAT(read(stems + "[500020, 4000000]}}}").warnings,
              ElementsAre(HasSubstr("give domain.origin")));
  EXPECT_THAT(read(stems + "[500000, 4000000]}}}").warnings, IsEmpty());
  EXPECT_THAT(read(start + "species: {p: {}}\nsweep: {maps.a.file: [a.asc, b.asc]}").warnings,
              IsEmpty());
}

TEST_F(Layers, ArePlacedByTheOriginOfEachCase) {
  const auto study = read(
      "domain: {size: [20, 10]}\nmaps: {a: {file: a.asc}, b: {file: b.asc}, own: {file: a.asc, "
      "origin: [500000, 4000010]}}\n"
      "species: {p: {initial: {file: stems.csv}}}\nsweep: {domain.origin: [[500020, 4000000], "
      "[500024, 4000000]]}");
  EXPECT_THAT(study.warnings, IsEmpty());
  const auto& maps = study.cases[0].maps;
  EXPECT_THAT(maps[0].grid.values(), ElementsAre(200, 300));
  EXPECT_THAT(maps[1].grid.values(), ElementsAre(0, 100));
  EXPECT_THAT(maps[2].grid.values(), ElementsAre(1, 101));
  EXPECT_THAT(study.cases[0].species[0].initial.points, ElementsAre(Point{5, 5}));
  EXPECT_THAT(study.cases[1].species[0].initial.points, ElementsAre(Point{1, 5}));
  EXPECT_EQ(study.cases[1].maps[0].grid.at({19, 5}, study.cases[1].domain), 400);

  // Only a change within the domain is one.
  auto changed = numbered_grid();
  replace_all(changed, " 1108", " 1");
  folder.write("a.asc", changed);
  EXPECT_EQ(read(study.resolved).resolved, study.resolved);
  replace_all(changed, " 400 ", " 1 ");
  folder.write("a.asc", changed);
  EXPECT_THAT(refusal_of([&] { read(study.resolved); }), HasSubstr("a.asc has changed since"));
}

}  // namespace

}  // namespace sward::test
