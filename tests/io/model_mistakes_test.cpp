#include <fmt/format.h>

#include "io/model_file/model_file.hpp"
#include "io/reader_support.hpp"

namespace sward::test {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::StartsWith;

const std::string kSoundModel = R"(domain: {size: [1, 1]}
species:
  a: {birth: 0.4, dispersal: {shape: gaussian, sigma: 0.04}}
  b: {}
interactions:
  - {target: a, source: a, strength: 0.001, kernel: {shape: gaussian, sigma: 0.04}}
time: {end: 10}
simulation:
)";

std::vector<std::string> mistakes_in(const std::string& text,
                                     const std::vector<std::string>& overrides = {}) {
  return split(refusal_of([&] { parse_study(text, "m.yaml", overrides); }), '\n');
}

std::string edited(std::string text, const std::string& from, const std::string& to) {
  return text.replace(text.find(from), from.size(), to);
}

TEST(ModelMistakes, EachGetsOneLineWithItsPlaceAndCause) {
  const std::vector<std::array<std::string, 3>> cases{
      {"birth", "brith", "m.yaml:3: species.a.brith: unknown key"},
      {"birth", "brith", "did you mean 'birth'?"},
      {"sigma", "sigm", "did you mean 'sigma'?"},
      {"time", "Time", "did you mean 'time'?"},
      {"0.4", "fast",
       "m.yaml:3: species.a.birth: expected a number of at least 0, but found 'fast'"},
      {"0.4", "-1", "expected a number of at least 0"},
      {"0.4", ".nan", "expected a number"},
      {"0.4", "", "but found no value"},
      {"0.4", "0,4", "m.yaml:3: species.a.birth: '0,4' looks like a decimal comma"},
      {" {end: 10}", "\n  end: 2,5", "m.yaml:8: time.end: expected a number above 0"},
      {" {end: 10}", "\n  end: 2,5", "decimal comma"},
      {"simulation:", "sweep: {species.a.birth: [0,5, 1,5]}",
       "m.yaml:8: '0,5' looks like a decimal"},
      {"  b:", "\tb:", "m.yaml:4: indented with a tab"},
      {"  b:", "  a:", "m.yaml:4: species.a: duplicate key, first on line 3"},
      {"target: a", "target: A", "m.yaml:6: interactions.0.target: expected a species (a or b)"},
      {"strength: 0.001, ", "", "m.yaml:6: interactions.0.strength: missing"},
      {"gaussian", "gausian", "did you mean 'gaussian'?"},
      {"[1, 1]", "[1, 1, 1, 1]", "m.yaml:1: domain.size: expected a list of one to three"},
      {"[1, 1]", "[1, 1e200]", "domain.size.1: expected a positive number"},
      {"[1, 1]", "[1, 1", "not valid YAML"},
      {"time", "---\ntime", "a second YAML document"},
      {"{}", "&b {initial: *b}", "m.yaml:4: an alias inside its own anchor"},
      {"{}", "!include {}", "unknown tag"}};
  for (const auto& each : cases) {
    EXPECT_THAT(mistakes_in(edited(kSoundModel, each[0], each[1])), ElementsAre(HasSubstr(each[2])))
        << each[1];
  }
}

TEST(ModelMistakes, AreReportedTogetherInTheOrderOfTheFile) {
  const auto text = edited(edited(edited(kSoundModel, "10", "-1"), "source", "sorce"), "0.4", "w");
  EXPECT_THAT(mistakes_in(text + "sweep: {species.b.death: [1, -2, 3]}"),
              ElementsAre(StartsWith("m.yaml:3:"), StartsWith("m.yaml:6:"), StartsWith("m.yaml:7:"),
                          StartsWith("m.yaml:9: species.b.death")));
}

TEST(ModelMistakes, BreakTheRulesOfTheModel) {
  const std::string singular = "interactions.0.kernel={shape: bessel, lambda: 20}";
  const std::vector<std::pair<std::vector<std::string>, std::string>> cases{
      {{"species.a.birth"}, "--set species.a.birth: expected KEY=VALUE"},
      {{"species.c.birth=1"}, "species has no 'c'"},
      {{"interactions.1.strength=1"}, "interactions is a list of 1"},
      {{"time.end.x=1"}, "time.end is a single value"},
      {{"simulation.realizations=1.5"}, "expected a whole number"},
      {{"interactions.0.affects=establishment"}, "strength: expected at most 0"},
      {{"species.a.response.death=hyperbolic"}, "strength: expected at most 0"},
      {{"species.a.response.death=exponential"}, "accepted"},
      {{"species.a.response.birth=exponential", "interactions.0.affects=birth"}, "at most 0"},
      {{"transitions.t={from: b, to: a}", "interactions.0.affects=t"}, "target: expected 'b'"},
      {{"transitions.t={from: a, to: a}"}, "another species"},
      {{"transitions.birth={from: a, to: b}"}, "already means a rate"},
      {{"interactions.0.source=b", "interactions.0.self=true"}, "counts itself only if"},
      {{singular}, "accepted"},
      {{singular, "interactions.0.self=true"}, "infinite at 0"},
      {{singular, "interactions.0.self=true", "domain.size=[1]"}, "accepted"},
      {{singular, "species.a.dispersal=null"}, "'a' is born in place"},
      {{singular, "interactions.0.source=b"}, "accepted"},
      {{singular, "interactions.0.source=b", "species.b.diffusion=1"}, "'b' diffuses"},
      {{"interactions.0.kernel={shape: student, scale: 0.1, p: 0.5}"}, "periodic images"},
      {{"interactions.0.kernel={shape: global, cutoff: 1}"}, "unknown key"},
      {{"species.a.dispersal.sigma=1e-13"}, "too short for positions"},
      {{"species.a.initial={density: 1e20}"}, "individuals, more than the limit"},
      {{"species.a.initial={density: 1, count: 1}"}, "but found density and count"},
      {{"species.a.initial={count: 1, clusters: {size: 1, sigma: 1}}"}, "goes with density"},
      {{"species.a.initial={count: 1, within: {center: [2, 0], radius: 1}}"}, "outside the domain"},
      {{"species.a.initial={file: nowhere.csv}"}, "nowhere.csv: No such file"},
      {{"time.average_from=11"}, "at most time.end"},
      {{"time.every=1e-9"}, "samples"},
      {{"moments={solver: radial, extent: [1, 1]}"}, "takes no extent"},
      {{"moments.points=[8]"}, "a list of 2"},
      {{"moments.closures=[kirkwod]"}, "did you mean 'kirkwood'?"},
      {{"moments.closures=[kirkwood, kirkwood]"}, "listed twice"},
      {{"moments.closures=[{power: 1, weights: [1, 0, 1]}]"}, "second weight"},
      {{"moments.closures=[{power: 2, weights: [0, 1, 0]}]"}, "third weight"},
      {{"moments.closures=[{power: 3, weights: [1, 1, 1]}]"}, "takes no weights"},
      {{"sweep.time.end=[1, 2]", "sweep.species.a.birth=[1, 2]"}, "sweep.time.end: a sweep cannot"},
      {{"sweep.domain.size=[[1], [1, 1]]"}, "cannot change the dimension"},
      {{"sweep.simulation.realizations=[1, 2]"}, "cannot change the number of realizations"},
      {{"sweep.output.pairs.r_max=[0.1, 0.2]"}, "cannot change the output's bins"},
      {{"sweep.moments.closures=[[kirkwood], [mean_field]]"}, "cannot change the closures"},
      {{"sweep.species.a.birth=[]"}, "expected a list of values"},
      {{"sweep.species.a.birth=[1, 2]", "species.a.birth=3"}, "the sweep sets this"}};
  for (const auto& each : cases) {
    EXPECT_THAT(mistakes_in(kSoundModel, each.first), ElementsAre(HasSubstr(each.second)))
        << each.first.back();
  }
}

TEST(ModelMistakes, IncludeGoingBeyondALimit) {
  std::string bomb = "x-0: &a0 [1, 1, 1, 1, 1, 1, 1, 1, 1, 1]\n", species, sweep = "sweep:\n";
  for (int i = 1; i < 12; ++i) {
    bomb += fmt::format("x-{0}: &a{0} [*a{1}, *a{1}, *a{1}, *a{1}, *a{1}, *a{1}]\n", i, i - 1);
  }
  for (int i = 0; i < 1000; ++i) species += fmt::format("  s{}:\n", i);
  for (const char* key :
       {"a.birth", "a.death", "a.diffusion", "b.birth", "b.death", "b.diffusion"}) {
    sweep += fmt::format("  species.{}: [1, 2, 3, 4, 5, 6, 7]\n", key);
  }
  EXPECT_THAT(mistakes_in(bomb), ElementsAre(HasSubstr("once aliases are expanded")));
  EXPECT_THAT(mistakes_in("a: " + std::string(100000, '[')),
              ElementsAre(HasSubstr("nested deeper")));
  EXPECT_THAT(mistakes_in(edited(kSoundModel, "  b: {}\n", species)),
              ElementsAre(HasSubstr("1001 species are more than the limit")));
  EXPECT_THAT(mistakes_in(kSoundModel + sweep), ElementsAre(HasSubstr("limit of 100000 cases")));
  const InputFolder folder;
  const auto large = folder.write("large.yaml", std::string(9 << 20, '#'));
  EXPECT_THAT(refusal_of([&] { read_study(Communicator::self(), large); }), HasSubstr("8 MiB"));
}

}  // namespace
}  // namespace sward::test
