#include <gtest/gtest.h>

#include <boost/math/distributions/chi_squared.hpp>
#include <cmath>
#include <functional>
#include <map>
#include <utility>

#include "simulation/realization.hpp"
#include "support/models.hpp"
#include "theory/brownian_bugs.hpp"
#include "theory/master_equation.hpp"

// Each engine against results that are known exactly. A mean over thousands of realizations may be
// five standard errors off, which by the normal law has probability 6e-7; with the chi-square
// tests at 1e-5, this file raises a false alarm with probability about 2e-4.
namespace sward {
namespace {

using Records = std::vector<RealizationRecord>;

class ExactResults : public testing::TestWithParam<EngineKind> {};
INSTANTIATE_TEST_SUITE_P(Engines, ExactResults,
                         testing::Values(EngineKind::windows, EngineKind::queue));

Records simulate_records(const Model& model, int realizations) {
  Simulator simulator(model, 0, Communicator::self(), std::uint64_t{1} << 30,
                      ExactResults::GetParam());
  Records records(realizations * (test::long_tests_wanted() ? 10 : 1));
  for (std::size_t realization = 0; realization < records.size(); ++realization) {
    simulator.start(realization);
    while (!simulator.finished()) simulator.advance();
    records[realization] = simulator.record();
  }
  return records;
}

void expect_exact_mean(const Records& records, double exact,
                       const std::function<double(const RealizationRecord&)>& value) {
  double sum = 0, squares = 0;
  for (const auto& record : records) {
    sum += value(record);
    squares += value(record) * value(record);
  }
  const auto count = double(records.size());
  const double error = std::sqrt((squares - sum * sum / count) / count / (count - 1));
  EXPECT_NEAR(sum / count, exact, 5 * error);
  EXPECT_LT(error, 0.05 * exact) << "too noisy to test anything";
}

void expect_exact_pairs(const Records& records, const std::vector<double>& exact) {
  for (std::size_t bin = 0; bin < exact.size(); ++bin) {
    SCOPED_TRACE(bin);
    expect_exact_mean(records, exact[bin],
                      [=](const auto& record) { return record.pair_density[bin]; });
  }
}

// Sizes are pooled until each class expects at least 20.
void expect_exact_sizes(const Records& records, const Model& model, const SizeDistribution& exact) {
  std::map<std::int64_t, double> seen;
  for (const auto& record : records)
    ++seen[std::llround(record.density.back() * model.domain.volume())];
  double statistic = 0, classes = 0, expected = 0, observed = 0;
  double expected_rest = double(records.size()), observed_rest = expected_rest;
  for (std::int64_t size = 0; expected_rest - expected > 60; ++size) {
    expected += exact.at(size) * double(records.size());
    observed += seen[size];
    if (expected < 20 || expected_rest - expected < 20) continue;
    statistic += std::pow(observed - expected, 2) / expected;
    ++classes;
    expected_rest -= std::exchange(expected, 0);
    observed_rest -= std::exchange(observed, 0);
  }
  statistic += std::pow(observed_rest - expected_rest, 2) / expected_rest;
  EXPECT_GT(cdf(complement(boost::math::chi_squared(classes), statistic)), 1e-5);
}

Model bugs_in(const Domain& domain, double end) {
  Model model;
  model.domain = domain;
  model.species = {{.name = "bug",
                    .birth = 1,
                    .diffusion = 0.004,
                    .initial = {.kind = InitialPattern::Kind::count, .count = 6}}};
  model.time = {.end = end, .every = end};
  model.simulation = SimulationSettings{};
  model.output.pairs = OutputSettings::Pairs{.bins = {0.35, 4}};
  return model;
}

// Pairs forget the start as exp(-2 v0 t) = 1e-4 or faster.
TEST_P(ExactResults, GlobalCompetitionAtRest) {
  for (const Domain& domain : {Domain{1, {1.3, 1, 1}}, Domain{2, {0.8, 1.2, 1}}}) {
    Model model = bugs_in(domain, 18);
    model.interactions = {{.strength = 0.25 * domain.volume(), .kernel = {KernelShape::global}}};
    const Records records = simulate_records(model, 3000);
    expect_exact_sizes(records, model, MasterEquation(model).at_rest().sizes);
    expect_exact_pairs(records,
                       GlobalCompetitionPairs(model).pair_density(model.output.pairs->bins));
  }
}

TEST_P(ExactResults, GlobalCompetitionOnTheWayToExtinction) {
  Model model = bugs_in({2, {0.8, 1.2, 1}}, 4);
  model.species[0].death = 0.6;
  model.species[0].birth_response = Response::hyperbolic;
  model.interactions = {
      {.strength = 0.03, .kernel = {KernelShape::global}, .self = true},
      {.affects = Affects::birth, .strength = -0.05, .kernel = {KernelShape::global}}};
  const MasterEquation chain(model);
  expect_exact_sizes(simulate_records(model, 5000), model, chain.advanced(chain.initial(), 4));
}

TEST_P(ExactResults, BugsThatDoNotInteractCluster) {
  for (const int dimension : {1, 2, 3}) {
    Model model = bugs_in({dimension, {0.8, 1.2, 0.9}}, 2.5);
    model.species[0].death = dimension == 2 ? 1 : 0.8;
    model.species[0].initial = {.kind = InitialPattern::Kind::poisson, .density = 20};
    const FreeBugs exact(model);
    const Records records = simulate_records(model, 3000);
    expect_exact_mean(records, exact.density(2.5),
                      [](const auto& record) { return record.density.back(); });
    expect_exact_pairs(records, exact.pair_density(2.5, model.output.pairs->bins));
  }
}

}  // namespace
}  // namespace sward
