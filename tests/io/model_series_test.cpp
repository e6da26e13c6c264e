#include <fmt/format.h>

#include "io/model_file/model_file.hpp"
#include "io/reader_support.hpp"

namespace sward::test {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

class ModelSeries : public testing::Test {
 protected:
  Study read(const std::string& table, const std::vector<std::string>& overrides = {}) const {
    folder.write("rain.csv", table);
    return parse_study(R"yaml(domain: {size: [1]}
environment: {rain: {file: rain.csv}}
species: {a: {death: 2 * rain}}
time: {end: 3}
)yaml",
                       (folder.path / "m.yaml").string(), overrides);
  }

  static std::vector<double> rates(const Study& study, std::vector<double> times) {
    for (double& time : times)
      time = study.cases[0].species[0].death_formula->value(std::array{time});
    return times;
  }

  InputFolder folder;
  const std::string even = "time,value\n0,1\n1,5\n2,3\n";
};

TEST_F(ModelSeries, EachValueHoldsUntilTheNextRow) {
  const Study study = read(even);
  EXPECT_THAT(rates(study, {0, 0.999, 1, 2, 3}), ElementsAre(2, 2, 10, 6, 6));
  EXPECT_EQ(study.cases[0].species[0].death, 10);
  EXPECT_THAT(rates(read(even, {"environment.rain.range=[2, 4]"}), {0, 1}), ElementsAre(4, 8));
  EXPECT_THAT(
      rates(read(even, {"environment.rain.repeat=2.5", "time.end=100"}), {-0.1, 2.4, 2.5, 98.5}),
      ElementsAre(6, 6, 2, 10));
}

TEST_F(ModelSeries, ReadsAsPeopleSaveTables) {
  for (int way = 0; way < kWaysToSave; ++way) {
    const Study study =
        read(saved_as("Date;Day;Rain (mm)\n1.1.2020;0;0,5\n4.1.2020;3;1,5\n", way, way % 3),
             {"environment.rain.columns={time: day, value: rain}"});
    EXPECT_THAT(rates(study, {2, 3}), ElementsAre(1, 3));
  }
}

TEST_F(ModelSeries, IsReadOnceAndHasAChecksum) {
  const Study study = read(even, {"sweep={species.a.birth: [0, 1]}"});
  EXPECT_EQ(study.cases[0].environment[0].series, study.cases[1].environment[0].series);
  folder.write("rain.csv", even + "3,0\n");
  EXPECT_THAT(refusal_of([&] { parse_study(study.resolved); }), HasSubstr("has changed"));
  EXPECT_EQ(parse_study(study.resolved, "m", {}, Tables::skip).resolved, study.resolved);
}

TEST_F(ModelSeries, EachMistakeGetsOneLine) {
  const std::vector<std::array<std::string, 3>> cases{
      {"time,value\n3,1\n2,1\n1,1\n0,1\n", "title=a", "rain.csv:3: the times must increase"},
      {"time,value\n0,1\n0,2\n3,1\n", "title=a", "rain.csv:3: the time 0 has two rows"},
      {"time,value\n1,1\n2,1\n3,1\n", "title=a", "starts at the time 1, but the run at 0"},
      {even, "time.end=3.1", "m.yaml:2: environment.rain.file: the series ends before the run"},
      {"time,value\n0,1\n2,1\n", "title=a", "ends before the run"},
      {"time,value\n0,1\n1,1\n2.9,1\n", "title=a", "ends before the run"},
      {"time,value\n0,1\n1,NA\n3,1\n", "title=a", "rain.csv:3: value is missing"},
      {"time,value\n2020-01-01,1\n2020-01-02,2\n", "title=a", "dates, such as '2020-01-01'"},
      {"time;value\n1.1.2020;1,5\n2.1.2020;2\n", "title=a", "the days since the first date"},
      {"date\tvalue\n1/31/2020 12:00\t1\n", "environment.rain.columns.time=date", "are dates"},
      {even, "environment.rain.repeat=2", "rain.csv:4: with `repeat: 2` the series starts anew"},
      {even, "environment.rain.initial=1", "starts with the value in its file"},
      {even, "environment.rain={initial: 1, repeat: 3}", "needs a `file`"},
      {even, "schedule={a: {at: [1], let: {rain: 1}}}", "this is a time series"},
      {even, "species.a.death=1 / (rain - 3)", "has no bound"}};
  for (const auto& one : cases) {
    EXPECT_THAT(split(refusal_of([&] { read(one[0], {one[1]}); }), '\n'),
                ElementsAre(HasSubstr(one[2])))
        << one[0];
  }
}

}  // namespace

}  // namespace sward::test
