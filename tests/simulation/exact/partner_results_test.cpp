#include <numbers>

#include "io/text/text_input.hpp"
#include "simulation/exact/exact_support.hpp"

namespace sward::test {
namespace {

const std::vector<std::vector<std::string>> kBirthsAtARateAndOnADate{
    {"species.parent.birth=1"}, {"schedule={spring: {at: [1], species: parent, young: 1}}"}};

// The parents are all homozygous, and the alleles live apart.
TEST(PartnerResults, GlobalMatingGivesHardyWeinbergProportions) {
  for (const auto& births : kBirthsAtARateAndOnADate) {
    for (const Model& model : on_both_engines(R"yaml(
domain: {size: [1]}
traits:
  one: {initial: x < 0.3, at_birth: "if(uniform() < 0.5, one, two)"}
  two: {initial: x < 0.3, at_birth: "if(uniform() < 0.5, source.one, source.two)"}
species: {parent: {offspring: young, initial: {count: 3000}}, young: {}}
interactions: [{target: parent, source: parent, affects: mate, kernel: {shape: global}}]
time: {end: 1, every: 1}
output: {totals: {both: one * two, mixed: one != two}})yaml",
                                              births)) {
      const RealizationRecord record = simulate_once(model);
      const double carriers = record.totals[0], pairs = 3000.0 * 2999, young = record.density[3];
      ASSERT_GT(young, 2500);
      // One young for each parent varies less than this.
      EXPECT_THAT(record.totals[6], is_binomial(young, carriers * (carriers - 1) / pairs))
          << model.title;
      EXPECT_THAT(record.totals[7], is_binomial(young, 2 * carriers * (3000 - carriers) / pairs))
          << model.title;
    }
  }
}

// A share 1 - exp(-n pi R^2) finds a mate, so births make up for a death rate of 1/2 only above the
// density log(2) / (pi R^2).
TEST(PartnerResults, FindingAMateSetsAThresholdOnAPoissonPattern) {
  const double threshold = std::numbers::ln2 / (std::numbers::pi * 0.03 * 0.03);
  for (auto settings : kBirthsAtARateAndOnADate) {
    for (const double factor : {0.5, 1.0, 2.0}) {
      settings.push_back(fmt::format("species.parent.initial={{density: {}}}", factor * threshold));
      for (const Model& model : on_both_engines(R"(
domain: {size: [1, 1]}
species: {parent: {offspring: young}, young: {}}
interactions: [{target: parent, source: parent, affects: mate, kernel: {shape: tophat, radius: 0.03}}]
time: {end: 1, every: 1})",
                                                settings)) {
        SCOPED_TRACE(model.title);
        const auto per_head = [&](const RealizationRecord& one) {
          return one.density[3] / (factor * threshold);
        };
        expect_mean(engine_ensemble(model, 200), per_head, 1 - std::pow(0.5, factor), 0.05);
      }
    }
  }
}

// For exp(k cos) on the sphere of each dimension, as 1 minus the mean cosine.
double mean_lag(int dimension, double k) {
  if (dimension == 1) return 1 - std::tanh(k);
  if (dimension == 3) return 1 - 1 / std::tanh(k) + 1 / k;
  return k > 100 ? 1 / (2 * k) + 1 / (8 * k * k)
                 : 1 - std::cyl_bessel_i(1, k) / std::cyl_bessel_i(0, k);
}

TEST(PartnerResults, TheMeanStepTowardsAPullIsThatOfVonMisesAndFisher) {
  constexpr double kCount = 20000;
  // The domain, the pull, and the parts of a step along it and across it.
  const std::array<std::array<const char*, 4>, 3> spaces{
      {{"[1]", "[-k]", "-dx", "0"},
       {"[1, 1]", "[0.6 * k, -0.8 * k]", "0.6 * dx - 0.8 * dy", "0.8 * dx + 0.6 * dy"},
       {"[1, 1, 1]", "[k / 3, 2 * k / 3, -2 * k / 3]", "(dx + 2 * dy - 2 * dz) / 3",
        "(2 * dx + dy + 2 * dz) / 3"}}};
  for (int dimension = 1; dimension <= 3; ++dimension) {
    const auto [size, pull, along, across] = spaces[dimension - 1];
    for (const double k : {1e-6, 0.3, 2.0, 1e4}) {
      const WrittenModel written{"aimed", fmt::format(R"(
parameters: {{k: {}}}
domain: {{size: {}}}
traits: {{lag: {{}}, side: {{}}}}
species: {{a: {{initial: {{count: {}}}}}}}
schedule:
  step: {{at: [1], species: a, kernel: {{shape: ring, radius: 0.25, toward: {}}}, set: {{lag: 1 - 4 * ({}), side: 4 * ({})}}}}
time: {{end: 1, every: 1}}
simulation: {{engine: queue}}
output: {{totals: {{lag: lag, lags: lag^2, side: side, sides: side^2}}}})",
                                                      k, size, kCount, pull, along, across)};
      const std::vector<double> totals = simulate_once(written.model()).totals;
      for (const auto& [at, expected] : {std::pair(4, mean_lag(dimension, k)), {6, 0}}) {
        const double mean = totals[at] / kCount, variance = totals[at + 1] / kCount - mean * mean;
        EXPECT_NEAR(mean, expected, kFarOut * std::sqrt(variance / kCount) + 1e-9) << written.text;
      }
    }
  }
}

TEST(PartnerResults, AKernelAsWrittenCountsNeighbours) {
  for (const Model& model : on_both_engines(R"(
domain: {size: [1]}
species: {a: {initial: {lattice: {spacing: 0.1}}}}
interactions:
  - {name: near, target: a, source: a, kernel: {shape: tophat, radius: 0.47, normalize: false}}
  - {name: others, target: a, source: a, kernel: {shape: global, normalize: false}}
  - {name: soft, target: a, source: a, self: true, kernel: {shape: gaussian, sigma: 0.1, cutoff: 0.15, normalize: false}}
  - {name: east, target: a, source: a, strength: dx * (dx > 0), kernel: {shape: exponential, lambda: 10, cutoff: 0.15, normalize: false}}
time: {end: 1, every: 1}
output: {totals: {near: near == 8, others: others == 9, soft: soft, east: east}})")) {
    const RealizationRecord record = simulate_once(model);
    EXPECT_THAT(std::span(record.totals).first(4),
                testing::ElementsAre(10, 10, testing::DoubleNear(10 + 20 * std::exp(-0.5), 1e-7),
                                     testing::DoubleNear(std::exp(-1), 1e-8)))
        << model.title;
  }
}

TEST(PartnerResults, AModelsOwnNamesMeanWhatOtherNamesWould) {
  std::string text = R"(
parameters: {gamma: 0.4, dy: 0.05}
domain: {size: [1, 1]}
traits: {dx: {range: [0, 1], initial: uniform(), at_birth: dx + dy * normal()}}
species: {a: {birth: 2 * dx, death: gamma + 0.01 * count, dispersal: {shape: gaussian, sigma: dy}, initial: {density: 50}}}
interactions: [{name: count, target: a, source: a, strength: source.dx + dy, kernel: {shape: tophat, radius: 0.1}}]
time: {end: 2})";
  const auto models = on_both_engines(text);
  for (const std::string name : {"gamma", "dx", "dy", "count"})
    replace_all(text, name, name + "_own");
  const auto renamed = on_both_engines(text);
  for (std::size_t k = 0; k < models.size(); ++k)
    EXPECT_EQ(record_bits(simulate_once(models[k])), record_bits(simulate_once(renamed[k])));
}

}  // namespace

}  // namespace sward::test
