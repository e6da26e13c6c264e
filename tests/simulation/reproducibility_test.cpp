#include <map>
#include <set>

#include "simulation/engine_support.hpp"
#include "simulation/written_models.hpp"
#include "support/models.hpp"

namespace sward::test {
namespace {

TEST(Reproducibility, EveryVectorTargetGivesTheSameBits) {
  std::vector<Model> models = on_each_engine(feature_models());
  for (const auto& more : {populous_models(), on_each_engine(parsed_written_models(10))})
    models.insert(models.end(), more.begin(), more.end());
  std::set<std::string> targets;
  for (const Model& model : models) {
    const auto expected = record_bits(simulate_once(model));
    on_every_vector_target([&] {
      EXPECT_EQ(record_bits(simulate_once(model)), expected) << model.title;
      targets.insert(vector_target());
    });
  }
  EXPECT_EQ(targets.size(), hwy::SupportedAndGeneratedTargets().size());
  // Elsewhere a build may have only one.
  EXPECT_GT(targets.size(), HWY_ARCH_X86 ? 1U : 0U);
}

TEST(Reproducibility, NoScheduleOfOutputChangesTheTrajectory) {
  for (const bool has_formulas : {false, true}) {
    for (Model& model :
         on_each_engine(has_formulas ? parsed_written_models(10) : feature_models())) {
      const RealizationRecord expected = simulate_once(model);
      model.time.every = 0.013;
      model.output = {};
      EXPECT_EQ(simulate_with_snapshots(model).record.fingerprint, expected.fingerprint)
          << model.title;

      // Nor does going on for longer, unless that changes the bound of a formula.
      if (has_formulas) continue;
      const std::size_t species = model.species.size();
      model.time = {.end = 2 * model.time.end, .every = model.time.end};
      EXPECT_EQ(simulate_once(model).births[species], *(expected.births.end() - species))
          << model.title;
    }
  }
}

// As after a kill, at every step.
TEST(Reproducibility, ANewSimulatorGoesOnFromAnyStepWithTheSameBits) {
  int steps = 0;
  for (const WrittenModel& written : simulated_written_models(10)) {
    const Model model = on_engine(EngineKind::queue, written.model());
    for (std::uint64_t realization = 0; realization < 3; ++realization) {
      RealizationClock clock;
      RealizationRecord record;
      std::vector<Member> members;
      for (bool done = false; !done; ++steps) {
        Simulator simulator(model, 0, Communicator::self(), kTestMemory);
        std::ranges::reverse(members);
        clock.window == 0 ? simulator.start(realization)
                          : simulator.resume(realization, clock, record, source_of(model, members));
        while (simulator.clock().window == clock.window) simulator.advance();
        clock = simulator.clock();
        record = simulator.record();
        members = read_individuals(simulator.individuals());
        done = simulator.finished();
      }
      EXPECT_EQ(record_bits(record),
                record_bits(simulate_once(model, Communicator::self(), realization)))
          << model.title;
    }
  }
  EXPECT_GT(steps, 200);
}

TEST(Reproducibility, TheQueueGoesOnFromTheMiddleOfAnEpochWithTheSameBits) {
  Model model = on_engine(EngineKind::queue, feature_model("logistic"));
  model.domain.size = {60, 60, 1};
  model.output.pairs.reset();
  model.time.every = model.time.end / 50;
  Simulator first(model, 0, Communicator::self(), kTestMemory);
  first.start(0);
  while (first.progress().time == first.clock().time && !first.finished()) first.advance();
  ASSERT_FALSE(first.finished());
  const auto members = read_individuals(first.individuals());
  Simulator second(model, 0, Communicator::self(), kTestMemory);
  second.resume(0, first.clock(), first.record(), source_of(model, members));
  for (Simulator* simulator : {&first, &second}) {
    while (!simulator->finished()) simulator->advance();
  }
  EXPECT_EQ(record_bits(first.record()), record_bits(second.record()));
}

TEST(Reproducibility, SeedsAndRealizationsDiffer) {
  for (Model& model : on_each_engine(feature_model("logistic"))) {
    std::set<std::uint64_t> fingerprints;
    for (const std::uint64_t seed : {1, 2}) {
      model.simulation->seed = seed;
      for (const std::uint64_t realization : {0ULL, 1ULL, 1ULL << 32})
        fingerprints.insert(simulate_once(model, Communicator::self(), realization).fingerprint);
    }
    EXPECT_EQ(fingerprints.size(), 6) << model.title;
  }
}

TEST(Reproducibility, CountsGoOnPastTwoToThe32) {
  for (const Model& model : on_each_engine(feature_model("logistic"))) {
    Simulator simulator(model, 0, Communicator::self(), kTestMemory);
    simulator.start(0);
    RealizationClock clock = simulator.clock();
    for (std::uint64_t& count : clock.counts) count += UINT32_MAX;
    const auto individuals = read_individuals(simulator.individuals());
    simulator.resume(0, clock, simulator.record(), source_of(model, individuals));
    while (!simulator.finished()) simulator.advance();
    EXPECT_EQ(simulator.record().births.back(), simulate_once(model).births.back() + UINT32_MAX);
  }
}

class Identity : public testing::TestWithParam<EngineKind> {};
INSTANTIATE_TEST_SUITE_P(Engines, Identity, testing::ValuesIn(kEngines));

TEST_P(Identity, IdsLastThroughJumpsAndFoundersThroughBirths) {
  Model model = on_engine(GetParam(), feature_model("jumps"));
  model.species[0].death = 0;
  model.interactions.clear();
  const History history = simulate_with_snapshots(model);
  std::map<std::uint64_t, Individual> at_end;
  for (const Member& individual : history.last) at_end[individual.id] = individual;
  EXPECT_EQ(at_end.size(), history.last.size());
  EXPECT_GT(history.last.size(), history.first.size());

  std::set<std::uint64_t> founders;
  std::size_t moved = 0;
  for (const Member& founder : history.first) {
    EXPECT_EQ(founder.founder(), founder.id);
    founders.insert(founder.id);
    ASSERT_TRUE(at_end.contains(founder.id));
    moved += at_end[founder.id].position != founder.position ? 1 : 0;
  }
  EXPECT_GT(moved, 0);
  for (const Member& individual : history.last)
    EXPECT_TRUE(founders.contains(individual.founder()));
}

}  // namespace
}  // namespace sward::test
