#include <fmt/format.h>

#include <numbers>

#include "io/model_file/model_file.hpp"
#include "io/reader_support.hpp"

namespace sward::test {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

const std::string kScheduledModel = R"yaml(parameters: {R: 0.1}
domain: {size: [2, 1]}
environment: {rain: 1, heat: {initial: 7, range: [0, 5]}}
traits:
  size: {range: [0.1, 2], at_birth: (size + source.size) / 2 + dx}
  born: {at_birth: t}
species:
  a:
    birth: rain
    litter: poisson(size)
    diffusion: 0.5 * size * heat
    dispersal: {shape: ring, radius: R, toward: [pull, 0]}
  b: {jump: {rate: 1, kernel: {shift: [normal(), R]}}}
transitions:
  catch: {from: b, to: a, set: {size: source.size}}
  age: {from: [a, b], after: gamma(2) / rain, set: {born: t}}
  end: {from: all, rate: 1, remove: true}
interactions:
  - {name: pull, target: a, source: all, strength: 2 * dx + R, kernel: {shape: tophat, radius: R, normalize: false}}
  - {target: a, source: a, affects: mate, kernel: {shape: global}}
  - {target: b, source: a, affects: catch, strength: heat, kernel: {shape: gaussian, sigma: R}}
schedule:
  year: {every: 1, let: {rain: exponential() + count.b}}
  cull: {at: [3 * R, 0.1], species: a, limit: total(size) / greatest(size) - total(size), order_by: size, remove: true}
  flood: {rate: rain, species: all, chance: x < 1, young: 2, kernel: {shift: [R, 0]}}
  sow: {every: 2, first: 0, last: 5, species: b, add: {density: heat * t}}
time: {end: 10}
)yaml";

Study scheduled_study(const std::vector<std::string>& overrides = {}) {
  return parse_study(kScheduledModel, "m.yaml", overrides);
}

TEST(ModelSchedule, EntriesAreReadInTheFilesOrder) {
  const Study study = scheduled_study();
  EXPECT_THAT(study.warnings, IsEmpty());
  EXPECT_EQ(parse_study(study.resolved).resolved, study.resolved);
  const Model& model = study.cases[0];
  using enum Variable::Kind;
  EXPECT_EQ(model.environment[1].initial, 5);
  const ScheduleEntry &year = model.schedule[0], &cull = model.schedule[1],
                      &flood = model.schedule[2], &sow = model.schedule[3];
  EXPECT_TRUE(year.let[0].value.uses({head_count, 1}));
  EXPECT_FALSE(year.chooses() || sow.chooses());
  EXPECT_THAT(cull.at, ElementsAre(0.1, 0.3));
  EXPECT_THAT(cull.limit->inputs(), ElementsAre(Variable{aggregate, 0}, Variable{aggregate, 1}));
  EXPECT_EQ(model.aggregates.at(1).reduction, Reduction::greatest);
  EXPECT_THAT(flood.species, ElementsAre(0, 1));
  EXPECT_TRUE(flood.kernel->is_shift_alone());
  EXPECT_EQ(flood.kernel->shift, (Point{0.1, 0, 0}));
  EXPECT_EQ(sow.regular->last, 5);
  EXPECT_EQ(sow.add->density, 50);
}

TEST(ModelSchedule, DelaysPartnersAndDirectionsAreRead) {
  const Model model = scheduled_study().cases[0];
  using enum Variable::Kind;
  EXPECT_THAT(model.traits[0].at_birth->inputs(),
              ElementsAre(Variable{trait}, Variable{cause_trait}, Variable{displacement}));
  EXPECT_EQ(model.species[0].birth, INFINITY);
  EXPECT_EQ(model.species[0].diffusion, 5);
  EXPECT_EQ(model.species[0].dispersal->toward.size(), 2U);
  EXPECT_EQ(model.species[1].jump->kernel.shift_formulas.at(1).constant(), 0.1);
  EXPECT_EQ(model.transitions[1].successor(1), 1);
  EXPECT_THAT(model.transitions[1].set[0].value.inputs(), ElementsAre(Variable{due_time}));
  EXPECT_TRUE(model.transitions[2].remove);
  const Interaction& pull = model.interactions[0];
  const double area = std::numbers::pi * 0.01;
  EXPECT_NEAR(pull.strength, 0.3 * area, 1e-16);
  EXPECT_NEAR(pull.opposite, -0.1 * area, 1e-16);
  EXPECT_NEAR(pull.strength_formula->value(std::array{0.05}), 0.2 * area, 1e-16);
  EXPECT_EQ(model.interactions[1].affects, Affects::mate);
  EXPECT_EQ(model.interactions[1].strength, 1);
}

TEST(ModelSchedule, AModelsOwnNamesWin) {
  const Model model = parse_study(R"yaml(
parameters: {dx: 2, gamma: 3, count: 5, total: 7, tan: 11}
domain: {size: [1]}
species: {all: {birth: dx * gamma * count * total * tan}, other: {}}
transitions: {mate: {from: all, to: other}}
interactions: [{target: all, source: other, affects: mate, strength: dx, kernel: {shape: global}}]
)yaml")
                          .cases[0];
  EXPECT_EQ(model.species[0].birth, 2310);
  EXPECT_THAT(model.transitions[0].origins(), ElementsAre(0));
  EXPECT_EQ(model.interactions[0].affects, Affects::transition);
  EXPECT_EQ(model.interactions[0].strength, 2);
}

TEST(ModelSchedule, TheOrderOfEntriesIsPartOfTheModel) {
  const Study turned = scheduled_study(
      {"schedule.year=null", "schedule.year={every: 1, let: {rain: exponential() + count.b}}"});
  EXPECT_THAT(model_differences(scheduled_study().resolved, turned.resolved),
              ElementsAre(HasSubstr("the order of schedule")));
}

TEST(ModelSchedule, ASweepReachesItsKeysButKeepsItsNames) {
  const Study study = scheduled_study({"sweep={schedule.cull.at: [[], 4, [1, 2]]}"});
  EXPECT_THAT(study.cases.at(1).schedule[1].at, ElementsAre(4));
  EXPECT_THAT(parse_study(study.resolved).cases.at(2).schedule[1].at, ElementsAre(1, 2));
  for (const char* sweep : {"schedule.cull: [{at: 1, species: a}, null]", "time.start: [0, 1]",
                            "environment: [{rain: 1, heat: {initial: 1, range: [0, 1]}}, {heat: "
                            "{initial: 1, range: [0, 1]}, rain: 1}]"}) {
    EXPECT_THAT(refusal_of([&] { scheduled_study({fmt::format("sweep={{{}}}", sweep)}); }),
                HasSubstr("a sweep cannot change"));
  }
  EXPECT_THAT(refusal_of([] { scheduled_study({"schedule.cul.limit=1"}); }),
              HasSubstr("did you mean 'cull'?"));
}

TEST(ModelSchedule, WhatIsHardlyMeantGetsAWarning) {
  const auto warnings = [](const std::string& change) {
    return scheduled_study({change}).warnings;
  };
  EXPECT_THAT(warnings("schedule.cull.at=[]"), IsEmpty());
  EXPECT_THAT(warnings("schedule.cull.at=10"), IsEmpty());
  EXPECT_THAT(warnings("schedule.cull.at=[-1, 11]"), ElementsAre(HasSubstr("never acts")));
  EXPECT_THAT(warnings("schedule.year.every=11"), ElementsAre(HasSubstr("never acts")));
  EXPECT_THAT(warnings("schedule.flood.rate=t == 3"), ElementsAre(HasSubstr("`schedule`")));
  EXPECT_THAT(warnings("transitions.age.set.born=dx"), ElementsAre(HasSubstr("nobody moves")));
}

// Anything but an InputError fails the test.
TEST(ModelSchedule, NoWrongValueBreaksTheReader) {
  const std::string& text = kScheduledModel;
  int refused = 0;
  for (auto colon = text.find(':'); colon != text.npos; colon = text.find(':', colon + 1)) {
    std::size_t end = colon + 1;
    for (int depth = 0; depth > 0 || std::string_view(",}\n").find(text[end]) == text.npos; ++end)
      depth +=
          int(text[end] == '{' || text[end] == '[') - int(text[end] == '}' || text[end] == ']');
    for (const char* wrong : {" ", " []", " [a, c]", " {}", " {a: 1}", " -1", " c"}) {
      const std::string changed = text.substr(0, colon + 1) + wrong + text.substr(end);
      refused += refusal_of([&] { parse_study(changed); }) != "accepted" ? 1 : 0;
    }
  }
  EXPECT_GT(refused, 500);
}

TEST(ModelSchedule, EachMistakeGetsOneLine) {
  const std::vector<std::array<std::string, 3>> cases{
      {"rain: 1,", "rain: 1, size: 2,",
       "m.yaml:3: environment.size: in formulas `size` is a trait"},
      {"initial: 7, ", "", "environment.heat.initial: missing"},
      {"strength: heat", "strength: rain", "write environment.rain as {initial: 1, range"},
      {"density: heat", "density: rain", "in a density needs a range"},
      {"0.5 * size * heat", "born^2", "give traits.born.range"},
      {"0.5 * size * heat", "x", "only parameters, the environment and traits"},
      {"birth: rain", "birth: count.a", "for a formula of the whole population"},
      {"birth: rain", "birth: total(size)", "for a formula of the whole population"},
      {"birth: rain", "birth: 2 * dx", "is for a strength, `at_birth`, `set` or `accept`"},
      {"poisson(size)", "-1", "m.yaml:10: species.a.litter: expected a number of at least 0"},
      {"poisson(size)", "-poisson(size)", "a litter cannot be negative"},
      {"young: 2", "young: -size", "young cannot be negative"},
      {"gamma(2) / rain", "-2", "m.yaml:16: transitions.age.after: expected a delay of at least 0"},
      {"gamma(2) / rain", "size - 3", "a delay cannot be negative"},
      {"gamma(2) / rain", "-exponential()", "a delay cannot be negative"},
      {"gamma(2) / rain", "0", "round in a circle"},
      {"gamma(2) / rain", "2 * gamma", "`gamma` is a function"},
      {"after:", "rate: 1, after:", "in place of `rate`"},
      {"catch: {", "catch: {after: 1, ", "has a delay, and so no rate to affect"},
      {"target: b, source: a", "target: a, source: a", "'b', which the transition 'catch' starts"},
      {"rate: 1, remove", "rate: 1, to: a, remove", "with `remove` nobody is left"},
      {"set: {born: t}", "set: {born: source.born}", "no interaction `affects` this transition"},
      {"schedule:",
       "  - {target: b, source: b, affects: catch, strength: -1, kernel: {shape: "
       "global}}\nschedule:",
       "m.yaml:15: transitions.catch.set.size: `source.` reads the neighbour who caused the event, "
       "but in a rate with both signs"},
      {"affects: mate,",
       "affects: birth, strength: 1, kernel: {shape: global}}\n  - {target: a, source: a, affects: "
       "birth, strength: -1,",
       "'a' has no mates"},
      {"young: 2", "set: {size: source.size}", "an event that a neighbour causes"},
      {"affects: mate,", "affects: mate, strength: -1,", "at least 0"},
      {"affects: mate,", "affects: mate, strength: -source.size,", "at least 0"},
      {"affects: mate,", "affects: mate, strength: dx,", "keeps one sign"},
      {"affects: mate,", "affects: mate, consumes: true,", "a birth, a death or a transition"},
      {"shape: gaussian, sigma: R", "shape: ring, radius: R", "a ring is for moves alone"},
      {"[pull, 0]", "[pull]", "species.a.dispersal.toward: expected a list of 2"},
      {"[normal(), R]", "[pull, R]", "target of no interaction named `pull`"},
      {"{shift: [R, 0]}", "{}", "kernel.shape: missing"},
      {"{shift: [R, 0]}", "{sigma: 1, shift: [R, 0]}", "kernel.shape: missing"},
      {"+ dx}", "+ dz}", "a domain in 2D has no `dz`"},
      {"every: 1, ", "", "expected one of at, every and rate"},
      {"every: 1, ", "evrey: 1, ", "did you mean 'every'?"},
      {"every: 1, ", "every: 1, at: [1], ", "but found at and every"},
      {"every: 1, ", "every: 1e-7, ", "more than the limit of 1e+07"},
      {"rate: rain", "rate: 1e7", "more than the limit of 1e+07"},
      {"rate: rain", "rate: 1 / t", "has no bound"},
      {"rate: rain", "rate: x", "only parameters, t and the environment"},
      {"rate: rain", "rate: 1, last: 3", "this goes with every"},
      {"last: 5", "last: -5", "at least `first`"},
      {"every: 2, first: 0, last: 5", "every: 1e-50, first: 1, last: 1", "can still resolve"},
      {"3 * R, 0.1", "3 * R, 0.3", "listed twice"},
      {"let: {rain:", "let: {rian:", "did you mean 'rain'?"},
      {"count.b", "count.c", "there is no species `c`"},
      {"count.b", "size", "total(), least() or greatest()"},
      {"greatest(size)", "greatest(total(size))", "for a formula of the whole population"},
      {"species: a, limit", "limit", "schedule.cull.species: missing"},
      {"x < 1", "60", "a number from 0 to 1"},
      {"x < 1", "pull", "evaluated for 'b'"},
      {"young: 2", "order_by: size", "but there is none"},
      {"{density: heat * t}", "{share: 0.5, of: a}", "this adds nobody"},
      {"{density: heat * t}", "{file: old.h5}", "only the start can be a snapshot"},
      {"{density: heat * t}", "{traits: {size: 1}}", "but found none"}};
  for (const auto& [from, to, message] : cases) {
    std::string text = kScheduledModel;
    text.replace(text.find(from), from.size(), to);
    EXPECT_THAT(split(refusal_of([&] { parse_study(text, "m.yaml"); }), '\n'),
                ElementsAre(HasSubstr(message)))
        << to;
  }
}

}  // namespace

}  // namespace sward::test
