#include <boost/math/distributions/binomial.hpp>
#include <boost/math/special_functions/gamma.hpp>

#include <unistd.h>
#include <filesystem>
#include <fstream>
#include "simulation/exact/exact_support.hpp"

namespace sward::test {
namespace {

using testing::ElementsAre;

TEST(ScheduleResults, SurvivalUnderPulsesIsAProduct) {
  for (const Model& model : on_both_engines(R"(
domain: {size: [1, 1]}
species: {a: {death: 0.5, initial: {count: 50000}}}
schedule: {cull: {every: 0.1, last: 0.7, species: a, chance: 0.2, remove: true}}
time: {end: 0.9, every: 0.3})")) {
    const RealizationRecord record = simulate_once(model);
    for (const int k : {1, 2, 3}) {
      EXPECT_THAT(record.density[k],
                  is_binomial(50000, std::exp(-0.15 * k) * std::pow(0.8, std::min(3 * k, 7))))
          << model.title;
      EXPECT_EQ(record.density[k] + record.deaths[k], 50000);
    }
  }
}

// The mean grows as exp(t sigma^2 / 2), though the typical run does not grow at all.
TEST(ScheduleResults, GrowthInRandomYearsFollowsTheirProduct) {
  for (const Model& model : on_both_engines(R"(
domain: {size: [1]}
environment: {weather: 1, product: 1}
species: {a: {initial: {count: 20}}}
schedule:
  year: {every: 1, let: {weather: exp(0.4 * normal())}, species: a, young: poisson(weather), remove: true}
  note: {every: 1, let: {product: product * weather}}
time: {end: 4, every: 4})")) {
    SCOPED_TRACE(model.title);
    const Ensemble runs = engine_ensemble(model, 2000);
    using Run = const RealizationRecord&;
    expect_mean(
        runs, [](Run one) { return one.density[1]; }, 20 * std::exp(4 * 0.08), 4.5);
    expect_mean(
        runs, [](Run one) { return one.density[1] / one.environment[3]; }, 20, 1.5);
    expect_mean(
        runs, [](Run one) { return std::pow(std::log(one.environment[3]), 2); }, 4 * 0.16, 0.15);
  }
}

TEST(ScheduleResults, ARateFollowsThirtySixThousandDays) {
  const std::string path = testing::TempDir() + fmt::format("sward-days-{}.csv", getpid());
  std::ofstream table(path);
  double hazard = 0;
  table << "time,value\n";
  for (int day = 0; day < 36500; ++day) {
    const int rain = day % 7 == 3 ? day % 11 : 0;
    table << day << ',' << rain << '\n';
    hazard += 4e-5 * rain;
  }
  table.close();
  for (const Model& model : on_both_engines(R"(
domain: {size: [1]}
species: {a: {death: 4e-5 * rain, initial: {count: 30000}}}
time: {end: 36500, every: 36500})",
                                            {"environment={rain: {file: '" + path + "'}}"})) {
    EXPECT_THAT(simulate_once(model).density[1], is_binomial(30000, std::exp(-hazard)))
        << model.title;
  }
  std::filesystem::remove(path);
}

TEST(ScheduleResults, AGammaLifeSpanLastsThroughOtherEvents) {
  for (const Model& model : on_both_engines(R"(
domain: {size: [1, 1]}
traits: {steps: {}}
species: {a: {jump: {rate: 1, kernel: {shape: global}}, initial: {count: 20000}}}
transitions:
  end: {from: a, after: gamma(3.5) / 2, remove: true}
  step: {from: a, rate: 1, set: {steps: steps + 1}}
schedule: {stay: {every: 0.7, species: a, to: a}}
time: {start: 1900, end: 1904, every: 1})")) {
    const RealizationRecord record = simulate_once(model);
    for (const int k : {1, 2, 3, 4}) {
      EXPECT_THAT(record.density[k], is_binomial(20000, boost::math::gamma_q(3.5, 2.0 * k)))
          << model.title;
      EXPECT_EQ(record.transitions[2 * k], record.deaths[k]);
    }
  }
}

// With a fixed infectious period the final size is that of Reed and Frost's chain binomial.
void add_final_sizes(int well, int sick, double chance, std::vector<double>& law) {
  if (sick == 0 || well == 0) {
    law[well] += chance;
    return;
  }
  const boost::math::binomial infections(well, -std::expm1(-0.3 * sick));
  for (int next = 0; next <= well; ++next)
    add_final_sizes(well - next, next, chance * pdf(infections, next), law);
}

TEST(ScheduleResults, AFixedInfectiousPeriodGivesTheFinalSizeOfReedAndFrost) {
  const std::string epidemic = R"(
domain: {size: [1, 1]}
species: {well: {initial: {count: 6}}, sick: {initial: {count: 1}}}
transitions:
  infection: {from: well, to: sick}
  end: {from: sick, after: 1.5, remove: true}
interactions: [{target: well, source: sick, affects: infection, strength: 0.2, kernel: {shape: global}}]
time: {end: 60, every: 60})";
  std::vector<double> law(7);
  add_final_sizes(6, 1, 1, law);
  for (const Model& model : on_both_engines(epidemic)) {
    std::vector<double> found(7);
    for (const RealizationRecord& run : engine_ensemble(model, 3000))
      ++found.at(std::lround(run.density[2]));
    for (int left = 0; left <= 6; ++left)
      EXPECT_THAT(found[left], is_binomial(3000, law[left])) << left << " left on " << model.title;
  }
  // In a large population z = 1 - exp(-R (z + m)), with von Bahr and Martin-Lof's variance.
  double z = 1;
  for (int k = 0; k < 100; ++k) z = -std::expm1(-1.5 * (z + 0.01));
  const double deviation = std::sqrt(20000 * z * (1 - z)) / (1 - 1.5 * (1 - z));
  for (const Model& model : on_both_engines(
           epidemic, {"species.well.initial.count=20000", "species.sick.initial.count=200",
                      "interactions.0.strength=1 / 20000"})) {
    EXPECT_NEAR(simulate_once(model).transitions[2], 20000 * z, kFarOut * deviation) << model.title;
  }
}

TEST(ScheduleResults, ABudgetIsMetToTheIndividual) {
  for (const Model& model : on_both_engines(R"(
domain: {size: [1]}
environment: {share: 0.29}
species: {a: {initial: {lattice: {spacing: 0.001}}}, b: {}}
schedule:
  east: {every: 1, species: a, limit: 137, order_by: x, remove: true}
  ties: {at: [1], species: a, limit: share * 100, order_by: x < 0.5, to: b}
  debt: {at: [1], species: a, limit: -count.b, remove: true}
  rest: {at: [2], species: all, chance: x > 0.6, limit: 1e30, remove: true}
time: {end: 2, every: 1}
output: {totals: {east: x > 0.5}})")) {
    const RealizationRecord record = simulate_once(model);
    const double east = record.totals[0];
    ASSERT_NEAR(east, 500, 1);
    EXPECT_THAT(record.totals, ElementsAre(east, 0, east - 137, 0, east - 400, 0)) << model.title;
    EXPECT_THAT(record.scheduled, ElementsAre(0, 0, 0, 0, 137, 29, 0, 0, 274, 29, 0, east - 374));
  }
}

TEST(ScheduleResults, DelaysThenEntriesThenTheSampleShareATimeWhateverItsRounding) {
  for (const Model& model : on_both_engines(R"(
domain: {size: [1]}
environment: {seen: 0, copy: 0, old: 0}
traits: {ticks: {}}
species: {a: {initial: {count: 1}}}
transitions: {tick: {from: a, after: 0.1, set: {ticks: ticks + 1}}}
schedule:
  look: {every: 0.3, let: {seen: total(ticks), old: seen}}
  note: {every: 0.1 + 0.2, let: {copy: seen}}
time: {end: 300, every: 0.3})")) {
    const RealizationRecord record = simulate_once(model);
    for (int k = 1; k <= 1000; ++k) {
      ASSERT_THAT(std::span(&record.environment.at(3 * k), 3), ElementsAre(3 * k, 3 * k, 3 * k - 3))
          << model.title;
    }
  }
}

TEST(ScheduleResults, OneIndividualsTiedDelaysTakeTurnsInTheFilesOrder) {
  for (const Model& model : on_both_engines(R"(
domain: {size: [1]}
traits: {ticks: {}}
species: {a: {immigration: 100}, b: {}}
transitions:
  tick: {from: a, after: 0.1, set: {ticks: ticks + 1}}
  turn: {from: a, to: b, after: 0.7}
time: {end: 2, every: 2}
output: {totals: {seven: ticks == 7}})")) {
    const RealizationRecord record = simulate_once(model);
    EXPECT_GT(record.density[3], 50);
    EXPECT_EQ(record.totals[3], record.density[3]) << model.title;
  }
}

TEST(ScheduleResults, ASecondRoundOfDelaysSeesTheOutcomeOfTheFirst) {
  for (const Model& model : on_both_engines(R"(
domain: {size: [1]}
traits: {ticks: {}}
species: {a: {initial: {count: 5}}, b: {initial: {count: 5}}, c: {}}
transitions:
  leave: {from: a, after: 0.5, remove: true}
  tick: {from: b, after: 0.5, set: {ticks: ticks + 1}}
  turn: {from: b, to: c, after: 0.5, accept: n < 0.5}
interactions: [{name: n, target: all, source: a, kernel: {shape: tophat, radius: 0.5}}]
time: {end: 0.5, every: 0.5})")) {
    EXPECT_THAT(simulate_once(model).density, ElementsAre(5, 5, 0, 0, 0, 5)) << model.title;
  }
}

TEST(ScheduleResults, ANegativeDelayOrNumberOfYoungEndsTheRunWithItsKey) {
  for (const auto& [key, change] : std::vector<std::pair<std::string, std::string>>{
           {"transitions.end.after", "transitions={end: {from: a, after: normal(), remove: true}}"},
           {"schedule.seed.young", "schedule={seed: {at: [1], species: a, young: 3 * normal()}}"},
           {"species.a.litter", "species.a.litter=3 * normal()"}}) {
    for (const Model& model : on_both_engines(
             "domain: {size: [1]}\nspecies: {a: {birth: 1, initial: {count: 100}}}\ntime: {end: 1}",
             {change})) {
      EXPECT_THAT([&] { simulate_once(model); },
                  testing::ThrowsMessage<RunError>(testing::HasSubstr(key)));
    }
  }
}

}  // namespace

}  // namespace sward::test
