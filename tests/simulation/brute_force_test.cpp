#include "simulation/brute_force.hpp"

#include <fmt/format.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>

#include "simulation/comparison.hpp"
#include "simulation/engine_support.hpp"
#include "simulation/written_models.hpp"
#include "support/models.hpp"

// One brute-force ensemble serves both engines. Outside the long tests a model may have as few as
// 100 runs, which show an error of about a third in a rate.
namespace sward::test {
namespace {

// Found from runs that are thrown away, so that it does not depend on those compared.
double affordable_runs(const Model& model, double work) {
  BruteForce brute(model, 0);
  int trials = 0;
  for (; trials < 4 && brute.work() < work / 20; ++trials) brute.run();
  return work / (brute.work() / trials + 4e3);
}

Ensemble brute_force_ensemble(const Model& model, std::size_t realizations) {
  BruteForce brute(model, 1000 + model.simulation->seed);
  Ensemble records(realizations);
  for (auto& record : records) record = brute.run();
  return records;
}

// With fewer than 100 runs z could hardly reach its limit, so a costly model ends sooner instead.
void expect_agreement(Model model, double work, const std::string& text = "") {
  SCOPED_TRACE(text.empty() ? describe_model(model) : text);
  while (model.time.duration() > 0.5 && affordable_runs(model, work) < 50) {
    model.time.every = model.time.duration() / 2;
    model.time.end = model.time.start + model.time.every;
  }
  const double runs = std::max(100.0, affordable_runs(model, work));
  const Ensemble brute = brute_force_ensemble(model, static_cast<std::size_t>(runs));
  for (const Model& run : on_each_engine(model)) {
    const Comparison verdict = compare_ensembles(engine_ensemble(run, brute.size()), brute);
    const std::string report =
        fmt::format("{}, {} runs: z = {:.2f} for {}, limit {:.2f}", run.title, brute.size(),
                    verdict.z, verdict.statistic, verdict.limit());
    EXPECT_TRUE(verdict.agrees()) << report;
    if (long_tests_wanted()) fmt::print("{}\n", report);
  }
}

class BruteForceFeature : public testing::TestWithParam<std::string> {};

TEST_P(BruteForceFeature, AgreesWithTheEngines) {
  expect_agreement(feature_model(GetParam()), long_tests_wanted() ? 3e8 : 1.2e7);
}

std::vector<std::string> feature_titles() {
  std::vector<std::string> titles;
  for (const Model& model : feature_models()) titles.push_back(model.title);
  return titles;
}

INSTANTIATE_TEST_SUITE_P(Models, BruteForceFeature, testing::ValuesIn(feature_titles()),
                         [](const auto& instance) { return instance.param; });

class BruteForceRandom : public testing::TestWithParam<int> {};

TEST_P(BruteForceRandom, AgreesWithTheEngines) {
  expect_agreement(random_model(GetParam()), long_tests_wanted() ? 8e7 : 1.2e7);
}

INSTANTIATE_TEST_SUITE_P(Models, BruteForceRandom,
                         testing::Range(0, long_tests_wanted() ? 300 : 8));

class BruteForceWritten : public testing::TestWithParam<WrittenModel> {};

TEST_P(BruteForceWritten, AgreesWithTheEngines) {
  const Model model = GetParam().model();
  // On these the engines take far longer than the brute force.
  const bool is_dear =
      !model.schedule.empty() && std::ranges::any_of(model.species, &Species::diffusion);
  expect_agreement(model, (long_tests_wanted() ? 1.5e8 : 1.2e7) / (is_dear ? 3 : 1),
                   GetParam().text);
}

INSTANTIATE_TEST_SUITE_P(Models, BruteForceWritten,
                         testing::ValuesIn(simulated_written_models(long_tests_wanted() ? 300
                                                                                        : 10)),
                         [](const auto& instance) { return instance.param.name; });

GTEST_ALLOW_UNINSTANTIATED_PARAMETERIZED_TEST(BruteForceWritten);

// Not among the written models, since its samples change its trajectory.
TEST(BruteForceComparison, AgreesOnStopsOutcomesGridsAndExtinctions) {
  const WrittenModel written{"stops", R"yaml(
domain: {size: [0.6, 0.8], edges: [absorbing, periodic]}
traits: {v: {range: [0, 1], initial: uniform(), at_birth: v + 0.2 * normal()}}
species:
  a: {birth: 2 * v, death: 0.5, dispersal: {shape: gaussian, sigma: 0.06}, initial: {count: 15}}
  b: {diffusion: 0.1, immigration: 1, initial: {count: 3}}
interactions:
  - {name: n, target: a, source: all, kernel: {shape: tophat, radius: 0.15, normalize: false}}
  - {target: a, source: all, strength: 0.01, kernel: {shape: tophat, radius: 0.15}}
time: {end: 2, at: [0, 0.3, 0.8, 1.5]}
simulation: {stop: count.a < 9 + 3 * (total(v) < 6)}
output:
  outcomes: {east: greatest(x), crowded: total(n > 1.5), left: count.b}
  grids: {mass: {of: v, points: [2, 3], every: 0.9}}
  histograms: {v: {bins: 2}}
)yaml"};
  expect_agreement(written.model(), long_tests_wanted() ? 1.5e8 : 1.2e7, written.text);
}

// Every birth inside the core ends a window.
TEST(BruteForceComparison, AgreesUnderAHardCore) {
  Model model = feature_model("logistic");
  model.interactions.push_back({.strength = 1e7, .kernel = {KernelShape::tophat, 0.04}});
  model.output.pairs->triplets = false;
  expect_agreement(model, long_tests_wanted() ? 1e9 : 3e7);
}

// Proposals ignore deaths, so here they would grow without bound in a finite time.
TEST(BruteForceComparison, AgreesWhereProposalsRunAway) {
  Model model = feature_model("logistic");
  model.species[0].initial = {.kind = InitialPattern::Kind::count, .count = 4};
  model.interactions = {{0, 0, Affects::birth, -1, 0.5, {KernelShape::global}},
                        {0, 0, Affects::death, -1, 0.6, {KernelShape::global}}};
  model.output.pairs->triplets = false;
  expect_agreement(model, long_tests_wanted() ? 1e9 : 3e7);
}

TEST(BruteForceComparison, FailsWhenARateIsWrongByThreePercent) {
  Model model = feature_model("logistic");
  model.species[0].death = 0.5;
  model.interactions[0].strength = 0.03;
  model.output.pairs.reset();
  model.time = {.end = 0.5, .every = 0.5};
  model.species[0].initial = {.kind = InitialPattern::Kind::count, .count = 40};
  // The smaller error adds 0.23 deaths to a run, and two runs differ by 5.7. So z is near
  // 0.04 sqrt(runs), which these put 3 deviations above its limit of 5.5.
  const Ensemble brute = brute_force_ensemble(model, 45000);
  const auto agrees_with = [&](Model changed, double birth, double strength) {
    changed.species[0].birth *= birth;
    changed.interactions[0].strength *= strength;
    return compare_ensembles(engine_ensemble(changed, brute.size()), brute).agrees();
  };
  for (const Model& run : on_each_engine(model)) {
    EXPECT_TRUE(agrees_with(run, 1, 1)) << run.title;
    EXPECT_FALSE(agrees_with(run, 1.03, 1)) << run.title;
    EXPECT_FALSE(agrees_with(run, 1, 1.03)) << run.title;
  }
}

}  // namespace
}  // namespace sward::test
