#include <fmt/format.h>

#include "io/model_file/model_file.hpp"
#include "io/reader_support.hpp"

namespace sward::test {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

const std::string kModelWithFormulas = R"yaml(parameters: {R: 0.1, wide: 2 * R}
domain: {size: [2, 1], edges: [absorbing, periodic]}
traits:
  size: {range: [0.1, 2], initial: 0.1 + uniform(), at_birth: 0.1}
  born: {at_birth: t}
species:
  a:
    birth: 2 * near / (20 + near)
    death: 0.5 * (t - born)^2
    dispersal: {shape: gaussian, sigma: R, shift: [wide, 0], stretch: size}
    initial: {density: 20 * x}
  b: {initial: {share: 0.25, of: a, traits: {size: 1}}}
transitions:
  grow: {from: a, rate: 4 * exp(-near), set: {size: size + 0.1}}
interactions:
  - {name: near, target: a, source: all, kernel: {shape: tophat, radius: wide}}
  - {target: [b, a], source: b, strength: 0.5 * source.size * (1 - r / R), kernel: {shape: tophat, radius: R}}
  - {target: b, source: a, affects: birth, strength: 1, consumes: true, kernel: {shape: global}}
time: {end: 10}
output: {totals: {mass: size}, histograms: {size: {bins: 5}}, pairs: {r_min: 1e-4, r_max: 1, bins: 4, spacing: log}}
)yaml";

Study study_with(const std::vector<std::string>& overrides) {
  return parse_study(kModelWithFormulas, "m.yaml", overrides);
}

TEST(ModelFormulas, StandBesideTheirBounds) {
  const Model model = study_with({}).cases[0];
  const Species& a = model.species[0];
  EXPECT_NEAR(a.birth, 2, 1e-12);
  EXPECT_EQ(a.birth_formula->value(std::array{20.0}), 1);
  EXPECT_EQ(a.death, INFINITY);
  EXPECT_EQ(a.initial.density, 40);
  EXPECT_EQ(a.dispersal->shift, (Point{0.2, 0, 0}));
  EXPECT_EQ(model.domain.edges[0], Edge::absorbing);
  EXPECT_EQ(model.transitions[0].to, 0);
  EXPECT_EQ(model.transitions[0].rate, 4);
  EXPECT_THAT(model.interactions[0].source_list, ElementsAre(0, 1));
  EXPECT_THAT(model.interactions[1].target_list, ElementsAre(0, 1));
  EXPECT_EQ(model.interactions[1].strength, 1);
  EXPECT_DOUBLE_EQ(model.output.pairs->bins.edge(3), 0.1);
}

TEST(ModelFormulas, AConstantStretchIsInTheLengths) {
  const KernelSpec kernel =
      *study_with({"species.a.dispersal.stretch=30 * R"}).cases[0].species[0].dispersal;
  EXPECT_DOUBLE_EQ(kernel.length, 0.3);
  EXPECT_FALSE(kernel.stretch);
}

TEST(ModelFormulas, ParametersReachEveryCaseAlsoFromTheResolvedModel) {
  const Study study =
      study_with({"sweep.parameters.R=[0.1, 0.3]", "species.a.initial={count: 70 * R}",
                  "species.b.death=max(R, x)"});
  const Study again = parse_study(study.resolved);
  EXPECT_EQ(again.resolved, study.resolved);
  EXPECT_EQ(again.cases[1].interactions[0].kernel.length, 0.6);
  EXPECT_EQ(again.cases[1].species[0].initial.count, 21U);
  EXPECT_THAT(model_differences(study_with({}).resolved, study_with({"parameters.R=0.2"}).resolved),
              ElementsAre("parameters.R was 0.1 and is now 0.2"));
}

TEST(ModelFormulas, ARateNeedsNoBoundOverATrait) {
  for (const char* rate :
       {"t - born", "1 / (t - born + 0.1)", "exp(born) * near / (1 + near)", "1 / (size - 0.1)"}) {
    EXPECT_EQ(study_with({fmt::format("species.a.birth={}", rate)}).cases[0].species[0].birth,
              INFINITY);
  }
}

TEST(ModelFormulas, EachMistakeGetsOneLine) {
  const std::vector<std::array<std::string, 3>> cases{
      {"2 * near", "2 * naer",
       "m.yaml:8: species.a.birth: at character 5 of `2 * naer / (20 + near)`: unknown name "
       "`naer`"},
      {"2 * near", "2 * naer", "did you mean 'near'?"},
      {"exp(-near)", "exq(-near)", "did you mean 'exp'?"},
      {"20 * x", "20 * size",
       "`size` is a trait, but this key may use only parameters, t, the place, maps and the "
       "environment"},
      {"20 * x", "20 * z", "a domain in 2D has no `z`"},
      {"20 * x", "20 / x",
       "m.yaml:11: species.a.initial.density: `20 / x` has no bound for x from 0 to 2"},
      {"20 * x", "sqrt(-1 - x)", "is no number for any x from 0 to 2"},
      {"20 * x", "max(x, 1)",
       "m.yaml:11: species.a.initial.density: inside braces or brackets a comma"},
      {"[wide, 0]", "[\"max(R, 0)\", if(R, 1, 0)]", "shift.1: inside braces or brackets a comma"},
      {"sigma: R", "sigma: R * t", "`t` is the time, but this key may use only parameters"},
      {"sigma: R", "sigma: R - 1", "but found 'R - 1', which is -0.9"},
      {"R: 0.1,", "R: wide,",
       "m.yaml:1: parameters.R: expected a number, but found 'wide'; a parameter may use only "
       "those before it"},
      {"R: 0.1,", "R: 0.1, x: 1,", "`x` is an axis already"},
      {"R: 0.1,", "R: 0.1, my-rate: 1,", "cannot stand in a formula"},
      {"R: 0.1,", "R: 0.1, r: 1,", "in a strength `r` is the distance"},
      {"/ (20 + near)", "", "use an interaction with `affects`"},
      {"/ (20 + near)", "* size", "use an interaction with `affects`"},
      {"2 * near / (20 + near)", "log(1 + near)", "use an interaction with `affects`"},
      {"0.5 * (t - born)^2", "1 / near", "has no bound for near from 0 to inf"},
      {"0.5 * (t - born)^2", "uniform()", "only where a value is drawn"},
      {"b: {", "b: {death: near, ",
       "evaluated for 'b', which is the target of no interaction named `near`"},
      {"1 - r / R", "0.5 - r / R", "a strength keeps one sign"},
      {"source.size", "size", "target.size or source.size"},
      {"source.size", "source.born", "give traits.born.range"},
      {"name: near,", "name: near, affects: birth,", "affects no rate by itself"},
      {"[b, a]", "[b, b]", "listed twice"},
      {"strength: 1,", "strength: -1,", "no negative strength"},
      {"affects: birth, strength: 1", "affects: establishment, strength: 0",
       "affects a birth, a death or a transition"},
      {"{size: size + 0.1}", "{sise: 1}", "did you mean 'size'?"},
      {", set: {size: size + 0.1}", "", "transitions.grow.to: missing"},
      {"of: a", "of: b", "a species that starts from"},
      {"[absorbing, periodic]", "[absorbing]", "a list of 2, one for each axis"},
      {"[absorbing, periodic]", "reflective", "did you mean 'reflecting'?"},
      {"[0.1, 2]", "[2, 0.1]", "first number must be below"},
      {"{size: {bins: 5}}", "{born: {}}", "give traits.born.range"},
      {"r_min: 1e-4, ", "", "output.pairs.r_min: missing"},
      {"radius: wide", "radius: wide, shift: [0, 0]", "unknown key"},
      {"time:", "sweep: {parameters.wid: [1, 2]}\ntime:",
       "no such parameter, and no formula uses it; did you mean 'wide'?"},
      {"time:", "sweep: {traits.size.range.1: [2, 3]}\ntime:", "a sweep cannot change"}};
  for (const auto& [from, to, message] : cases) {
    std::string text = kModelWithFormulas;
    text.replace(text.find(from), from.size(), to);
    EXPECT_THAT(split(refusal_of([&] { parse_study(text, "m.yaml"); }), '\n'),
                ElementsAre(HasSubstr(message)))
        << to;
  }
}

TEST(ModelFormulas, AllSpeciesMakeOneInteraction) {
  std::string text =
      "domain: {size: [1]}\ninteractions: [{target: all, source: all, strength: 1, kernel: {shape: "
      "global}}]\nspecies:\n";
  for (int i = 0; i < 999; ++i) text += fmt::format("  s{}: {{birth: 1}}\n", i);
  EXPECT_EQ(parse_study(text).cases[0].interactions.at(0).sources().size(), 999U);
  EXPECT_THAT(parse_study(text + "  all:\n").cases[0].interactions[0].source, 999);
}

}  // namespace
}  // namespace sward::test
