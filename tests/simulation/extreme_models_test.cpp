#include "simulation/comparison.hpp"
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
  return on_engine(EngineKind::windows, model);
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
    // Ticks tie in fewer than 1e-5 of the races, so a false alarm has a chance below 1e-3.
    for (const Model& run : on_each_engine(model)) {
      for (const auto& record : engine_ensemble(run, 50)) ASSERT_EQ(record.density.back(), 1);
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

// Hosts that all reach each other, in a domain so large that the mean field sees no danger.
TEST(ExtremeModels, AnOutbreakNeedsMemoryInProportionToItsHosts) {
  constexpr std::uint64_t kHosts = 3000, kMemory = 2000 * kHosts;
  for (const double cases_per_case : {3.0, 20.0, 1000.0}) {
    Model model = motionless({2, {1000, 1000, 1}},
                             {{500, 500, 0}, {500, 500, 0}, {500, 500, 0}, {500, 500, 0}});
    model.species[0].death = 1;
    model.species.push_back({.name = "host",
                             .offspring = 1,
                             .initial = {.kind = InitialPattern::Kind::count,
                                         .count = kHosts,
                                         .within = InitialPattern::Ball{{500, 500, 0}, 1}}});
    model.transitions = {{"infection", 1, 0, 0}};
    model.interactions = {{1,
                           0,
                           Affects::transition,
                           0,
                           cases_per_case * ball_volume(2, 3) / kHosts,
                           {KernelShape::tophat, 3}}};
    model.time = {.end = 50, .every = 50};
    Simulator simulator(model, 0, Communicator::self(), kMemory);
    simulator.start(0);
    // As if a quiet past had allowed a long window.
    RealizationClock clock = simulator.clock();
    clock.window_length = 50;
    const auto individuals = read_individuals(simulator.individuals());
    simulator.resume(0, clock, simulator.record(), source_of(model, individuals));
    while (!simulator.finished()) simulator.advance();
    EXPECT_LT(simulator.clock().window, 200);
    // It takes off with a chance of 1 - 3^-4 or more, and then spares 6% at most.
    EXPECT_GT(simulator.record().transitions.back(), 0.9 * kHosts);
  }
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
