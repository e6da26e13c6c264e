#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "simulation/engine_support.hpp"
#include "simulation/written_models.hpp"
#include "support/models.hpp"

namespace sward::test {
namespace {

Model plants(const std::string& rates, const std::string& size = "[50, 50]") {
  return WrittenModel{"plants", "domain: {size: " + size + R"(}
traits: {born: {initial: t, at_birth: t}, size: {range: [0, 9]}}
species: {a: {initial: {density: 4}, )" +
                                    rates + R"(}}
interactions:
  - {name: near, target: a, source: a, kernel: {shape: tophat, radius: 1}}
  - {name: wider, target: a, source: a, kernel: {shape: tophat, radius: 2}}
  - {name: everyone, target: a, source: a, kernel: {shape: global}}
time: {end: 10}
simulation:
)"}
      .model();
}

TEST(EngineChoice, TheQueueTakesEveryModelAndWindowsRefuseJustThese) {
  std::vector<std::string> refused;
  for (const auto& models : {feature_models(), parsed_written_models(20)}) {
    for (const Model& model : models) {
      EXPECT_TRUE(takes(EngineKind::queue, model)) << model.title;
      if (!takes(EngineKind::windows, model)) refused.push_back(model.title);
    }
  }
  EXPECT_THAT(refused, testing::ElementsAre("aimed_moves", "sums_everywhere", "mixture_9",
                                            "mixture_13", "dated_4"));
}

TEST(EngineChoice, WindowsRefuseWhatWouldStallThem) {
  for (const char* rates : {"death: 0.1 + 1e6 * (t - born > 2)", "death: 1e6 * (near > 5)",
                            "death: 0.5 / sqrt(t - born)", "death: 1 + near / (wider + 1e-9)",
                            "death: 1e6 * (x > 40), diffusion: 1", "birth: 1 * (everyone < 5)",
                            "death: 1e6 * (t > 1) * (x > 40)",
                            "jump: {rate: 1e6 * (size > 5), kernel: {shape: global}}",
                            "birth: 1, dispersal: {shape: gaussian, sigma: 1, stretch: near}"}) {
    EXPECT_THAT([&] { choose_engine(on_engine(EngineKind::windows, plants(rates))); },
                testing::ThrowsMessage<InputError>(testing::StartsWith("species.a.")))
        << rates;
    EXPECT_EQ(choose_engine(plants(rates, "[5000, 5000]")).engine, EngineKind::queue) << rates;
  }
}

TEST(EngineChoice, LargeRunsKeepTheirParallelPath) {
  for (const char* rates :
       {"death: 0.001 * near^2", "birth: 2 / (1 + near + wider), death: 1", "death: 1e6 * (x > 40)",
        "birth: 2 * (t - born > 1), death: 1", "death: 1e9 * (size > 5) * (t > 1) * (t < 1 + 1e-9)",
        "death: 0.001 * exp(0.1 * (t - born))", "birth: 2 * (near < 5), death: 1",
        "birth: 2e4 * (x < 20), death: 1e4 * (t - born > 1e-4)",
        "death: 1e4 + 1e4 * (t - born > 1)"}) {
    EXPECT_EQ(choose_engine(plants(rates, "[5000, 5000]")).engine, EngineKind::windows) << rates;
  }
}

TEST(EngineChoice, APlainSumSuitsWindowsAndAGlobalOneTheQueueAtAnySize) {
  for (const char* size : {"[50, 50]", "[5000, 5000]"}) {
    EXPECT_EQ(choose_engine(plants("death: 0.001 * near^2", size)).engine, EngineKind::windows);
    EXPECT_EQ(choose_engine(plants("birth: 2 / (1 + everyone), death: 1", size)).engine,
              EngineKind::queue);
  }
}

TEST(EngineChoice, ManyNeighboursInALongTailSuitTheQueueIfRatesHaveBounds) {
  const WrittenModel tailed{"tailed", R"(
domain: {size: [50, 50]}
species: {a: {birth: 2 / (1 + near), death: 1, initial: {density: 4}}}
interactions:
  - {name: near, target: a, source: a, strength: 0.25, kernel: {shape: student, scale: 1, p: 2}}
time: {end: 10}
simulation:
)"};
  EXPECT_EQ(choose_engine(tailed.model()).engine, EngineKind::queue);
  for (const char* change :
       {"species.a.death=near^2", "interactions.0.kernel.scale=0.1", "domain.size=[5000, 5000]",
        "interactions.0.kernel={shape: gaussian, sigma: 3}"})
    EXPECT_EQ(choose_engine(tailed.model({change})).engine, EngineKind::windows) << change;
}

TEST(EngineChoice, SmallRunsGoToTheQueueWhereWindowsWouldBeShort) {
  for (const char* rates :
       {"birth: 2 / (1 + near + wider), death: 1", "death: 1e6 * (t > 5), diffusion: 1",
        "birth: 1, death: 20 * (near > 9)",
        "birth: 1e6 * (t - born > 1) * (t - born < 1 + 1e-6), death: 1"}) {
    EXPECT_TRUE(takes(EngineKind::windows, plants(rates))) << rates;
    EXPECT_EQ(choose_engine(plants(rates)).engine, EngineKind::queue) << rates;
  }
}

}  // namespace
}  // namespace sward::test
