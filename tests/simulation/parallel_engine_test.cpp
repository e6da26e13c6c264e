#include <algorithm>

#include "simulation/engine_support.hpp"
#include "simulation/written_models.hpp"
#include "support/models.hpp"
#include "support/ranks.hpp"

namespace sward::test {
namespace {

// Groups of 1, 3 and 4 ranks run side by side, then of 2 and 6, then all 8.
void expect_the_same_on_any_ranks(Model model, const std::string& text = "") {
  if (model.simulation->engine == EngineKind::automatic)
    model = on_engine(takes(EngineKind::windows, model) ? EngineKind::windows : EngineKind::queue,
                      model);
  SCOPED_TRACE(text.empty() ? describe_model(model) : text);
  const auto world = Communicator::world();
  ASSERT_EQ(world.size(), 8);
  const int rank = world.rank();
  std::vector<std::uint64_t> serial;
  for (const int colour : {rank == 0 ? 0 : rank < 4 ? 1 : 2, rank < 2 ? 0 : 1, 0}) {
    const auto group = world.split(colour);
    const auto bits = record_bits(simulate_once(model, group));
    if (serial.empty()) world.broadcast(serial = bits);
    EXPECT_EQ(bits, serial) << "on " << group.size() << " ranks";
  }
}

TEST(ParallelEngine, EveryFeatureGivesTheSameBitsOnAnyRanks) {
  for (const Model& model : feature_models()) expect_the_same_on_any_ranks(model);
}

TEST(ParallelEngine, RandomModelsGiveTheSameBitsOnAnyRanks) {
  for (int seed = 0; seed < (long_tests_wanted() ? 300 : 12); ++seed)
    expect_the_same_on_any_ranks(random_model(seed));
}

TEST(ParallelEngine, WrittenModelsGiveTheSameBitsOnAnyRanks) {
  for (const WrittenModel& written : simulated_written_models(long_tests_wanted() ? 300 : 10)) {
    expect_the_same_on_any_ranks(written.model(), written.text);
  }
}

TEST(ParallelEngine, PopulousModelsGiveTheSameBitsOnAnyRanks) {
  for (const Model& model : populous_models()) expect_the_same_on_any_ranks(model);
}

TEST(ParallelEngine, WildModelsGiveTheSameBitsOnAnyRanks) {
  for (int seed = 0; seed < (long_tests_wanted() ? 100 : 4); ++seed) {
    const WildModel wild = random_wild_model(seed);
    expect_the_same_on_any_ranks(wild.model(), wild.text);
  }
}

TEST(ParallelEngine, AHardCoreEndsWindowsAlikeOnAnyRanks) {
  Model model = feature_model("logistic");
  model.interactions.push_back({.strength = 1e7, .kernel = {KernelShape::tophat, 0.04}});
  expect_the_same_on_any_ranks(model);
}

TEST(ParallelEngine, ResumesOnOtherRanksWithTheSameBits) {
  const auto world = Communicator::world();
  for (const Model& model :
       on_each_engine({feature_model("logistic"), feature_model("epidemic"),
                       feature_model("brownian_bugs"), feature_model("jumps")})) {
    Simulator serial(model, 0, Communicator::self(), kTestMemory);
    serial.start(0);
    serial.advance();
    // One rank brings everyone, in another order.
    auto individuals = read_individuals(serial.individuals());
    std::reverse(individuals.begin(), individuals.end());
    if (world.rank() != 5) individuals.clear();

    Simulator resumed(model, 0, world, kTestMemory);
    resumed.resume(0, serial.clock(), serial.record(), source_of(model, individuals));
    while (!resumed.finished()) resumed.advance();
    EXPECT_EQ(record_bits(resumed.record()), record_bits(simulate_once(model))) << model.title;
  }
}

TEST(ParallelEngine, BordersFollowAnInvasion) {
  const auto world = Communicator::world();
  Model model = on_engine(EngineKind::windows, feature_model("logistic"));
  model.domain = {2, {300, 12, 1}};
  model.species[0].initial.within = {{20, 3, 0}, 8};
  // Arrivals all over the domain soon outnumber the colony.
  model.species[0].immigration = 0.5;
  model.time = {.end = 4, .every = 4};
  model.output.pairs.reset();
  Simulator simulator(model, 0, world, kTestMemory);
  simulator.start(0);
  const auto imbalance = [&] {
    const auto own = double(simulator.individuals().count);
    return world.max(own) / (world.sum(own) / world.size());
  };
  EXPECT_LT(imbalance(), 1.05);
  // Borders that stayed put would leave one rank with nearly everyone.
  while (!simulator.finished()) simulator.advance();
  EXPECT_LT(imbalance(), 2);
}

TEST(ParallelEngine, AGlobalKernelDoesNotCopyEveryoneToEveryRank) {
  const auto world = Communicator::world();
  Model model = on_engine(EngineKind::windows, feature_model("logistic"));
  model.domain = {2, {40, 40, 1}};
  model.interactions[0].kernel = {KernelShape::global};
  model.output.pairs.reset();
  Simulator simulator(model, 0, world, kTestMemory);
  simulator.start(0);
  const auto everyone = double(world.sum(simulator.individuals().count));
  simulator.advance();
  // Less than the positions alone of those on other ranks.
  EXPECT_LT(double(simulator.profile().bytes), 16 * everyone * 7 / 8);
}

TEST(ParallelEngine, AnExplosionEndsEveryRankAndKeepsTheSamples) {
  for (const auto& [engine, cooperation] : {std::pair(EngineKind::windows, 0.0),
                                            {EngineKind::windows, 0.05},
                                            {EngineKind::queue, 0.05}}) {
    Model model = on_engine(engine, feature_model("logistic"));
    model.interactions[0].affects = Affects::birth;
    model.interactions[0].strength = cooperation;
    model.time = {.end = 100, .every = 0.05};
    model.output.pairs.reset();
    Simulator simulator(model, 0, Communicator::world(), 200'000);
    simulator.start(0);
    try {
      while (!simulator.finished()) simulator.advance();
      ADD_FAILURE() << "it did not explode";
    } catch (const PopulationExplosion& error) {
      EXPECT_NE(std::string(error.what())
                    .find(cooperation > 0 ? "neighbours raise" : "no interaction limits"),
                std::string::npos)
          << error.what();
    }
    EXPECT_GT(simulator.record().density[1], 0);
    EXPECT_TRUE(std::isnan(simulator.record().density.back()));
  }
}

}  // namespace
}  // namespace sward::test
