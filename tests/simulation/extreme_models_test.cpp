#include "simulation/engine_support.hpp"

namespace sward::test {
namespace {

Model motionless(const Domain& domain, std::vector<Point> points) {
  Model model;
  model.domain = domain;
  model.species = {
      {.name = "a",
       .initial = {.kind = InitialPattern::Kind::points, .points = std::move(points)}}};
  model.time = {.end = 1, .every = 1};
  return model;
}

std::uint64_t windows_needed(const Model& model) {
  Simulator simulator(model, 0, Communicator::self(), kTestMemory);
  simulator.start(0);
  while (!simulator.finished() && simulator.clock().window < 100'000) simulator.advance();
  return simulator.clock().window;
}

TEST(ExtremeModels, OfTwoThatKillEachOtherAtOnceExactlyOneSurvives) {
  Model model = motionless({3, {1, 1, 1}}, {{0.5, 0.5, 0.5}, {0.500001, 0.5, 0.5}});
  for (const KernelSpec& kernel :
       {KernelSpec{KernelShape::half_normal, 0.1}, KernelSpec{KernelShape::tophat, 1e-5}}) {
    model.interactions = {{.strength = 1, .kernel = kernel}};
    Simulator simulator(model, 0, Communicator::self(), kTestMemory);
    // Ticks tie in fewer than 1e-5 of the races, so a false alarm has a chance below 1e-3.
    for (int realization = 0; realization < 50; ++realization) {
      simulator.start(realization);
      while (!simulator.finished()) simulator.advance();
      ASSERT_EQ(simulator.record().density.back(), 1);
    }
  }
}

TEST(ExtremeModels, AHardCoreShortensWindowsOnlyWhenPairsMeet) {
  Model model = motionless({2, {1, 1, 1}}, {{0.1, 0.1, 0}, {0.6, 0.6, 0}});
  model.interactions = {{.strength = 1e9, .kernel = {KernelShape::tophat, 0.01}}};
  EXPECT_LT(windows_needed(model), 20);
}

TEST(ExtremeModels, ExponentialDeathInTheHoleOfARingIsNotBoundedByTheRing) {
  Model model = motionless({2, {1, 1, 1}}, {{0.5, 0.5, 0}, {0.51, 0.5, 0}});
  model.species[0].death = 1e-3;
  model.species[0].death_response = Response::exponential;
  KernelSpec ring{KernelShape::table};
  ring.table_r = {0, 0.1, 0.11, 0.12};
  ring.table_value = {0, 0, 1, 0};
  model.interactions = {{.strength = 0.3, .kernel = ring}};
  EXPECT_LT(windows_needed(model), 20);
}

TEST(ExtremeModels, ALooseBoundOnExponentialDeathIsNoOverflow) {
  Model model = motionless({2, {1, 1, 1}}, {});
  model.species[0] = {.name = "a",
                      .death = 0.1,
                      .diffusion = 1,
                      .death_response = Response::exponential,
                      .initial = {.kind = InitialPattern::Kind::count, .count = 1000}};
  model.interactions = {{.strength = 0.001, .kernel = {KernelShape::gaussian, 0.01}}};
  model.time = {.end = 1e-5, .every = 1e-5};
  // A few deaths at most: the true exponent is about 1.
  EXPECT_GT(simulate_once(model).density.back(), 990);
}

TEST(ExtremeModels, AThinAxisDoesNotScatterTheOthers) {
  Model model = motionless({2, {1000, 1e-9, 1}}, {{500, 0, 0}});
  model.species[0].birth = 3;
  model.species[0].dispersal = KernelSpec{KernelShape::tophat, 2};
  model.time = {.end = 2, .every = 2};
  const History history = simulate_with_snapshots(model);
  EXPECT_GT(history.last.size(), 10);
  for (const Individual& individual : history.last) {
    EXPECT_LT(std::abs(shortest_offset(model.domain, history.first[0], individual)[0]), 60);
  }
}

}  // namespace
}  // namespace sward::test
