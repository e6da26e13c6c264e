// What a solve does with starts, extinctions, crashes and requests that it cannot meet.
#include <gmock/gmock.h>

#include <cmath>
#include <map>
#include <numbers>
#include <numeric>

#include "model/errors.hpp"
#include "moment_models.hpp"
#include "moments/moment_solver.hpp"
#include "moments/steady/experiment.hpp"

namespace sward::test {
namespace {

Model line_model() { return plant_model(1, gaussian_of(0.3), gaussian_of(0.3)); }

// Pair densities at time 0 in a 3 x 2 box.
MomentRecord start_of(const std::vector<InitialPattern>& patterns, const RadialBins& bins) {
  Model model;
  model.domain = {2, {3, 2, 1}};
  for (const auto& pattern : patterns) model.species.push_back({.initial = pattern});
  model.time = {1, 1};
  model.moments = {.points = {{384, 256, 1}}};
  model.output.pairs = {bins, 1};
  return solve_moments(model, closure_411());
}

TEST(MomentStart, ACountHasOnePairFewer) {
  const auto record = start_of({{.kind = InitialPattern::Kind::count, .count = 12}}, {0.5, 2});
  EXPECT_DOUBLE_EQ(record.density[0], 2);
  EXPECT_NEAR(record.pair_density[1], 12.0 * 11 / 36, 1e-10);
}

TEST(MomentStart, ClustersAddTheirSiblings) {
  const InitialPattern thomas{.kind = InitialPattern::Kind::clusters,
                              .density = 5,
                              .cluster_size = 8,
                              .cluster_sigma = 0.05};
  const double within = 1 - std::exp(-0.01 / (4 * 0.05 * 0.05));
  EXPECT_NEAR(start_of({thomas}, {0.1, 1}).pair_density[0],
              25 + 5 * 8 * within / (0.01 * std::numbers::pi), 1e-3);
}

TEST(MomentStart, ALatticeHasSixNearestNeighbours) {
  const RadialBins bins{0.66, 2};
  const auto record = start_of({{.kind = InitialPattern::Kind::lattice, .spacing = 0.5}}, bins);
  EXPECT_DOUBLE_EQ(record.density[0], 4);
  EXPECT_NEAR(record.pair_density[0] * bins.shell_volume(2, 0) / 4, 0, 0.01);
  EXPECT_NEAR(record.pair_density[1] * bins.shell_volume(2, 1) / 4, 6, 0.01);
}

TEST(MomentStart, GivenPointsAreCountedWithinAndBetweenSpecies) {
  const RadialBins bins{0.6, 2};
  const InitialPattern two{.kind = InitialPattern::Kind::points,
                           .points = {{0.05, 1, 0}, {2.9, 1.05, 0}}};
  const InitialPattern one{.kind = InitialPattern::Kind::points, .points = {{0.1, 1.43, 0}}};
  const auto record = start_of({two, one}, bins);
  const std::array<double, 8> pairs{2, 0, 0, 2, 0, 2, 0, 0};  // [species][neighbour][bin]
  for (int k = 0; k < 8; ++k) {
    EXPECT_NEAR(record.pair_density[k] * 6 * bins.shell_volume(2, k % 2), pairs[k], 0.01) << k;
  }
}

TEST(MomentSolve, AnAbsentSpeciesChangesNothing) {
  Model with = line_model();
  with.species.push_back({.birth = 1, .dispersal = gaussian_of(0.3), .offspring = 1});
  with.interactions.push_back({0, 1, Affects::death, -1, 0.1, gaussian_of(0.3)});
  with.interactions.push_back({1, 0, Affects::death, -1, 0.1, gaussian_of(0.3)});
  for (const int power : {0, 1, 2, 3}) {
    const auto record = solve_moments(with, {power});
    EXPECT_EQ(record.density.back(), 0);
    EXPECT_NEAR(record.density[20] / solve_moments(line_model(), {power}).density[10], 1, 1e-5);
    EXPECT_TRUE(std::isnan(record.crowding[2]));
  }
}

TEST(MomentSolve, StagesFillFromNothing) {
  Model model = line_model();
  model.species = {{.immigration = 3}, {.offspring = 1}, {.offspring = 2}};
  model.transitions = {{"first", 0, 1, 1}, {"second", 1, 2, 1}};
  model.interactions = {{2, 2, Affects::death, -1, 1e-9, gaussian_of(0.3)}};
  for (const int power : {2, 3}) {
    const auto record = solve_moments(model, {power});
    EXPECT_NEAR(record.density[3 + 2] / (3 * (3 / std::numbers::e - 1)), 1, 1e-5);  // at t = 1
  }
}

TEST(MomentSolve, ADyingSpeciesIsFollowedToRelativeAccuracy) {
  Model model = line_model();
  model.species[0].death = 1.3;
  model.time = {200, 50};
  model.moments->tolerance = 1e-4;
  for (const int power : {2, 3}) {
    const auto record = solve_moments(model, {power});
    EXPECT_TRUE(std::isnan(record.breakdown_time));
    // Once rare it falls at a steady rate: 0.5, and at most the 0.027 of one sibling on top.
    const double rate = std::log(record.density[3] / record.density[4]) / 50;
    EXPECT_NEAR(std::log(record.density[2] / record.density[3]) / 50, rate, 1e-4);
    EXPECT_NEAR(rate, 0.52, 0.0201);
    EXPECT_EQ(mentions(record.warnings, "is eased"), power == 3);
  }
  model.time = {600, 300};
  EXPECT_EQ(solve_moments(model, closure_411()).density.back(), 0);
}

TEST(MomentSolve, ACrashHasATimeAndACause) {
  Model model = plant_model(1, gaussian_of(0.02), gaussian_of(0.02));
  model.time = {40, 1};
  const auto record = solve_moments(model, {1});
  ASSERT_LT(record.breakdown_time, 39);
  EXPECT_THAT(record.breakdown_cause, testing::HasSubstr("'plant' goes through zero"));
  EXPECT_GT(record.density[std::size_t(record.breakdown_time)], 0);
  EXPECT_TRUE(std::isnan(record.density[std::size_t(record.breakdown_time) + 1]));
}

// Under power 1, three on one point have T / N^3 = 3 g(0) - 2.
TEST(MomentSolve, ReportsWhenTripletsGoNegative) {
  Model model = plant_model(1, gaussian_of(0.3), gaussian_of(0.01));
  const double time = solve_moments(model, {1}).negative_triplet_time;
  ASSERT_LT(time, 10);
  MomentExperiment experiment(model, {1});
  ASSERT_TRUE(experiment.advance_to(time));
  EXPECT_NEAR(experiment.pair_density(0, 0)[0] / std::pow(experiment.densities()[0], 2), 2.0 / 3,
              0.005);
  EXPECT_TRUE(std::isnan(solve_moments(model, {3}).negative_triplet_time));
}

TEST(MomentSolve, MutualistsBlowUpWhenTheyShould) {
  Model model = line_model();
  model.interactions[0].affects = Affects::birth;
  const auto record = solve_moments(model, {});
  EXPECT_NEAR(record.breakdown_time, std::log(1 + 0.4 / (0.02 * 15)) / 0.4, 1e-6);
  EXPECT_THAT(record.breakdown_cause, testing::HasSubstr("grows without bound"));
}

TEST(MomentSolve, WarnsOfClippingBoxesAndCoarseGrids) {
  Model model = line_model();
  EXPECT_THAT(solve_moments(model, closure_411()).warnings, testing::IsEmpty());
  EXPECT_TRUE(mentions(solve_moments(model, {2, {1, 0, 0}}).warnings, "size of the box"));
  model.interactions[0] = {0, 0, Affects::birth, -1, -0.02, gaussian_of(0.3)};
  EXPECT_FALSE(mentions(solve_moments(model, closure_411()).warnings, "clips"));
  model.interactions[0].kernel = gaussian_of(0.02);
  EXPECT_TRUE(mentions(solve_moments(model, closure_411()).warnings, "birth rate of 'plant'"));
  model.moments = {.extent = {{10, 1, 1}}, .points = {{16, 1, 1}}};
  EXPECT_TRUE(std::isinf(solve_moments(model, closure_411()).error_estimate));
}

TEST(MomentSolve, LagFieldsComeOnceAndOnTheFinalGrid) {
  Model model = plant_model(2, gaussian_of(0.3), gaussian_of(0.3));
  model.output = {.pairs = {{{1, 2}, 5}}, .lag_fields = true};
  MomentSolver solver(model, closure_411(), Communicator::self());
  std::array<std::vector<double>, 3> fields;
  while (!solver.finished()) {
    solver.advance([&](std::size_t time, int, int, const Slab& slab) {
      EXPECT_EQ(slab.first_row * slab.grid.points[1], fields.at(time).size());
      fields.at(time).insert(fields.at(time).end(), slab.values.begin(), slab.values.end());
    });
  }
  const auto& record = solver.record();
  for (const auto& field : fields) ASSERT_EQ(field.size(), record.grid.size());
  EXPECT_DOUBLE_EQ(fields[0][5], 225);
  EXPECT_NEAR(fields[2][0] / std::pow(record.density.back(), 2), 1, 1e-4);  // the far corner
  const auto peak = std::max_element(fields[2].begin(), fields[2].end()) - fields[2].begin();
  EXPECT_EQ(peak, (record.grid.points[0] + 1) * record.grid.points[1] / 2);
}

// In the plane each grid costs four times the one before, so the last is most of the work.
TEST(MomentSolve, ProgressLeavesRoomForTheFinestGrid) {
  Model model = plant_model(2, gaussian_of(0.3), {KernelShape::tophat, 0.5});
  model.time = {1, 1};
  model.moments = {.solver = MomentSettings::Solver::grid, .tolerance = 1e-6};
  MomentSolver solver(model, closure_411(), Communicator::self());
  std::vector<double> after_each_grid;
  while (!solver.finished()) {
    const GridShape before = solver.record().grid;
    solver.advance();
    if (solver.record().grid != before) after_each_grid.push_back(solver.progress());
  }
  ASSERT_GT(after_each_grid.size(), 3U);
  EXPECT_LT(after_each_grid.end()[-2], 0.4);
  EXPECT_EQ(after_each_grid.back(), 1);
}

// Passes on a given grid, a coarser one and a second closure's all count, by steps times points.
TEST(MomentSolve, ProgressFollowsTheWorkOnAGivenGrid) {
  Model model = plant_model(2, gaussian_of(0.3), gaussian_of(0.3));
  model.time = {100, 100};
  model.moments.emplace();
  model.moments->points = {{48, 48, 1}};
  model.moments->extent = {{6, 6, 1}};
  MomentSolver solver(model, closure_411(), Communicator::self());
  solver.ask_second_opinion();
  std::vector<double> shown;
  std::map<int, std::size_t> steps_until_grid;
  while (!solver.finished()) {
    solver.advance();
    shown.push_back(solver.progress());
    steps_until_grid.emplace(solver.record().grid.points[0], shown.size());
  }
  // The pass on the given grid takes as many steps as the first one.
  const std::size_t fine_end = steps_until_grid.at(48),
                    fine_start = fine_end - steps_until_grid.at(32);
  std::vector<double> work(shown.size(), 32 * 32);
  std::fill(&work[fine_start], &work[fine_end], 48 * 48);
  std::partial_sum(work.begin(), work.end(), work.begin());
  for (std::size_t step = fine_start + 1; step < shown.size(); ++step)
    EXPECT_NEAR(shown[step], work[step] / work.back(), 0.05) << step;
}

TEST(MomentSolve, WarnsOfBinsBeyondAGivenBox) {
  Model model = line_model();
  const double side = model.domain.size[0] / 2;
  model.moments->extent = {{side, 1, 1}};
  for (const double share : {0.4, 0.6}) {
    model.output.pairs = OutputSettings::Pairs{.bins = {share * side, 2}};
    EXPECT_EQ(mentions(solve_moments(model, closure_411()).warnings, "uncorrelated"), share > 0.5);
  }
}

TEST(MomentSolve, RefusesWhatHasNoAnswer) {
  const auto expect_refusal = [](const auto& change, const Closure& closure, const char* words) {
    Model model = line_model();
    change(model);
    model.moments->closures = {closure};
    EXPECT_THAT([&] { check_moments(model); },
                testing::ThrowsMessage<InputError>(testing::HasSubstr(words)));
  };
  expect_refusal(
      [](Model& m) {
        m.species[0].initial.within = {{}, 1};
      },
      {}, "plant.initial.within");
  expect_refusal([](Model& m) { m.species[0].dispersal.reset(); }, {3}, "stay on their parent");
  expect_refusal([](Model& m) { m.moments->points = {{3, 1, 1}}; }, {2}, "at least 4");
  expect_refusal(
      [](Model& m) {
        m.moments->solver = MomentSettings::Solver::radial;
        m.interactions[0].kernel.shape = KernelShape::global;
      },
      {2}, "global kernel");
  expect_refusal(
      [](Model& m) {
        m.moments->extent = {{5, 1, 1}};
        m.species[0].initial = {.kind = InitialPattern::Kind::lattice, .spacing = 0.1};
      },
      {2}, "moments.extent");
}

}  // namespace
}  // namespace sward::test
