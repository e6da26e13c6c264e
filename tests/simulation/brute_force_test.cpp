#include "simulation/brute_force.hpp"

#include <fmt/format.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>

#include "simulation/realization.hpp"
#include "simulation/written_models.hpp"
#include "support/models.hpp"

// If both simulators follow one law, the difference d of a statistic between a realization of each
// is symmetric about 0. Then, whatever its distribution, z = sum d / sqrt(sum d^2) exceeds t in
// size with probability at most 2 exp(-t^2 / 2) (Hoeffding's inequality). The limit on z is set so
// that a comparison, over all its statistics together, raises a false alarm with probability below
// 1e-5.
namespace sward::test {
namespace {

constexpr double kBruteForceFalseAlarm = 1e-5;

using Ensemble = std::vector<RealizationRecord>;

struct Verdict {
  std::string statistic;  // the one that differs most
  double z = 0;
  int statistics = 0;

  double limit() const { return std::sqrt(2 * std::log(2 * statistics / kBruteForceFalseAlarm)); }
  bool agrees() const { return std::abs(z) < limit(); }

  void judge(const std::string& name, const std::vector<double>& a, const std::vector<double>& b) {
    double sum = 0, squares = 0;
    for (std::size_t n = 0; n < a.size(); ++n) {
      // Rounding is no difference, even if it has one sign. This also skips NaN.
      if (!(std::abs(a[n] - b[n]) > 1e-4 * std::max(std::abs(a[n]), std::abs(b[n])))) continue;
      sum += a[n] - b[n];
      squares += (a[n] - b[n]) * (a[n] - b[n]);
    }
    ++statistics;
    if (squares == 0 || std::abs(sum) <= std::abs(z) * std::sqrt(squares)) return;
    z = sum / std::sqrt(squares);
    statistic = name;
  }
};

using RecordField = std::vector<double> RealizationRecord::*;

// Compares one number's mean, its variance and how often it is undefined.
void judge_number(Verdict& verdict, const std::string& name,
                  std::array<std::vector<double>, 2> values) {
  double sum = 0, count = 0, largest = 0;
  auto undefined = values;
  for (int side : {0, 1}) {
    for (const double value : values[side]) largest = std::max(largest, std::abs(value));
    for (std::size_t n = 0; n < values[side].size(); ++n) {
      double& value = values[side][n];
      if (std::abs(value) < 1e-6 * largest) value = 0;
      undefined[side][n] = std::isnan(value) ? 1 : 0;
      sum += std::isnan(value) ? 0 : value;
      count += 1 - undefined[side][n];
    }
  }
  verdict.judge(name, values[0], values[1]);
  if (count < 2.0 * double(values[0].size()))
    verdict.judge("NaN in " + name, undefined[0], undefined[1]);
  for (auto& side : values) {
    for (double& value : side)
      value = std::max(std::pow(value - sum / count, 2), 1e-6 * largest * largest);
  }
  verdict.judge("variance of " + name, values[0], values[1]);
}

Verdict compare_ensembles(const Ensemble& engine, const Ensemble& brute) {
  const std::vector<std::pair<const char*, RecordField>> fields{
      {"density", &RealizationRecord::density},
      {"births", &RealizationRecord::births},
      {"deaths", &RealizationRecord::deaths},
      {"immigrations", &RealizationRecord::immigrations},
      {"jumps", &RealizationRecord::jumps},
      {"transitions", &RealizationRecord::transitions},
      {"pair_time_density", &RealizationRecord::pair_time_density},
      {"pair_density", &RealizationRecord::pair_density},
      {"crowding", &RealizationRecord::crowding},
      {"triplet_term", &RealizationRecord::triplet_term},
      {"totals", &RealizationRecord::totals},
      {"histograms", &RealizationRecord::histograms}};
  Verdict verdict;
  for (const auto& [name, field] : fields) {
    EXPECT_EQ((engine[0].*field).size(), (brute[0].*field).size()) << name;
    for (std::size_t index = 0; index < (brute[0].*field).size(); ++index) {
      std::array<std::vector<double>, 2> values;
      for (const auto& record : engine) values[0].push_back((record.*field).at(index));
      for (const auto& record : brute) values[1].push_back((record.*field).at(index));
      judge_number(verdict, fmt::format("{}[{}]", name, index), std::move(values));
    }
  }
  return verdict;
}

Ensemble engine_ensemble(const Model& model, std::size_t realizations) {
  Simulator simulator(model, 0, Communicator::self(), std::uint64_t{1} << 30);
  Ensemble records;
  for (std::size_t realization = 0; realization < realizations; ++realization) {
    simulator.start(realization);
    while (!simulator.finished()) simulator.advance();
    records.push_back(simulator.record());
  }
  return records;
}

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
  while (model.time.end > 0.5 && affordable_runs(model, work) < 50) {
    model.time.every = model.time.end /= 2;
  }
  const double runs = std::max(100.0, affordable_runs(model, work));
  const Ensemble brute = brute_force_ensemble(model, static_cast<std::size_t>(runs));
  const Verdict verdict = compare_ensembles(engine_ensemble(model, brute.size()), brute);
  const std::string report = fmt::format("{} runs: z = {:.2f} for {}, limit {:.2f}", brute.size(),
                                         verdict.z, verdict.statistic, verdict.limit());
  EXPECT_TRUE(verdict.agrees()) << report;
  if (long_tests_wanted()) fmt::print("{}, {}\n", model.title, report);
}

class BruteForceFeature : public testing::TestWithParam<std::string> {};

TEST_P(BruteForceFeature, AgreesWithTheEngine) {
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

TEST_P(BruteForceRandom, AgreesWithTheEngine) {
  expect_agreement(random_model(GetParam()), long_tests_wanted() ? 8e7 : 1.2e7);
}

INSTANTIATE_TEST_SUITE_P(Models, BruteForceRandom,
                         testing::Range(0, long_tests_wanted() ? 300 : 8));

class BruteForceWritten : public testing::TestWithParam<WrittenModel> {};

TEST_P(BruteForceWritten, AgreesWithTheEngine) {
  expect_agreement(GetParam().model(), long_tests_wanted() ? 1.5e8 : 1.2e7, GetParam().text);
}

INSTANTIATE_TEST_SUITE_P(Models, BruteForceWritten,
                         testing::ValuesIn(simulated_written_models(long_tests_wanted() ? 300
                                                                                        : 10)),
                         [](const auto& instance) { return instance.param.name; });

GTEST_ALLOW_UNINSTANTIATED_PARAMETERIZED_TEST(BruteForceWritten);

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
  const auto agrees_with = [&](double birth, double strength) {
    Model changed = model;
    changed.species[0].birth *= birth;
    changed.interactions[0].strength *= strength;
    return compare_ensembles(engine_ensemble(changed, brute.size()), brute).agrees();
  };
  EXPECT_TRUE(agrees_with(1, 1));
  EXPECT_FALSE(agrees_with(1.03, 1));
  EXPECT_FALSE(agrees_with(1, 1.03));
}

}  // namespace
}  // namespace sward::test
