// The density field with formulas, maps and edges, against results that are known exactly.
#include <fmt/format.h>
#include <gmock/gmock.h>

#include <cmath>
#include <numbers>
#include <numeric>

#include "field_models.hpp"

namespace sward::test {
namespace {

using std::numbers::pi;

double normal_below(double x) { return std::erfc(-x / std::numbers::sqrt2) / 2; }

// The mean of a function of the place, over the individuals of a species in a field on a line.
template <class Function>
double mean_over(const SolvedField& solved, int species, Function function) {
  const auto& n = solved.last.at(species);
  double sum = 0;
  for (std::size_t k = 0; k < n.size(); ++k) sum += n[k] * function(solved.places[0][k]);
  return sum / std::reduce(n.begin(), n.end());
}

// Growth r and diffusion k balance between absorbing walls at pi * sqrt(k / r) apart.
TEST(FieldLandscape, APatchIsCriticalAtItsKnownSize) {
  for (const double size : {0.97, 1.0, 1.03}) {
    const auto n = solve_field(fmt::format(R"(
domain: {{size: [{}, 1], edges: [absorbing, reflecting]}}
species: {{a: {{birth: 1.5, death: 0.5, diffusion: 0.25, initial: {{density: 1 + y}}}}}}
time: {{end: 12, every: 4}}
field: {{points: [32, 6]}})",
                                           size * pi / 2))
                       .record.density;
    EXPECT_NEAR(std::log(n[3] / n[2]) / 4, 1 - 1 / (size * size), 1e-6);
  }
}

TEST(FieldLandscape, SurvivalBetweenWallsConvergesWithTheSquareOfTheStep) {
  const auto error = [](int points) {
    const auto n = solve_field(fmt::format(R"(
domain: {{size: [1], edges: absorbing}}
species: {{a: {{diffusion: 0.2, initial: {{density: 1}}}}}}
time: {{end: 1, every: 0.1}}
field: {{points: [{}]}})",
                                           points))
                       .record.density;
    double exact = 0;
    for (int k = 1; k < 40; k += 2)
      exact += 8 * std::exp(-0.06 * k * k * pi * pi) / (k * k * pi * pi);
    return std::abs(n[3] - exact);
  };
  EXPECT_NEAR(std::log2(error(32) / error(64)), 2, 0.02);
  EXPECT_LT(error(64), 1e-4);
}

TEST(FieldLandscape, GrowthFollowsTheIntegralOfAPeriodicRate) {
  const auto n = solve_field(R"(
domain: {size: [1]}
species:
  a: {birth: 0.5 * (1 + 0.9 * sin(2 * pi * t)), death: 0.4, initial: {density: 1}}
  b: {immigration: 1 + cos(7 * t)}
time: {end: 10, every: 0.37}
field: {points: [4]})")
                     .record.density;
  for (std::size_t k = 0; 0.37 * double(k) < 10; ++k) {
    const double t = 0.37 * double(k);
    EXPECT_NEAR(std::log(n[2 * k]), 0.1 * t + 0.45 * (1 - std::cos(2 * pi * t)) / (2 * pi), 2e-5);
    EXPECT_NEAR(n[2 * k + 1], t + std::sin(7 * t) / 7, 2e-5);
  }
}

TEST(FieldLandscape, NoPulseIsSteppedOver) {
  const double once = std::exp(-1.0);
  for (const auto& [death, expected] : std::vector<std::pair<std::string, double>>{
           {"1e4 * (abs(t - 61.7) < 0.5e-4)", once},
           {"1e3 * exp(-pi * (1e3 * (t - 33.3))^2)", once},
           {"10 * (t / 10 - floor(t / 10) > 0.999) * (t < 100)", once},
           {"0.01 * (1 + sin(pi * t / 5)) + (abs(t - 7.3) < 0.005)", std::exp(-1.01)},
           {"if(x < 0.5, 1e4 * (t > 99.99), 1e3 * (abs(t - 40 - x) < 0.5e-3))", once / 2}}) {
    const auto solved = solve_field(fmt::format(R"(
domain: {{size: [1]}}
species: {{a: {{death: '{}', initial: {{density: 1}}}}}}
time: {{end: 100, every: 100}}
field: {{points: [8]}})",
                                                death));
    EXPECT_NEAR(solved.record.density[1] / expected, 1, 3e-4) << death;
  }
}

// Parents of uniform density and without deaths, so that young arrive at a steady rate.
TEST(FieldLandscape, YoungAreLostAtAbsorbingEdgesAndKeptAtReflectingOnes) {
  // The integral of the normal distribution function.
  const auto ramp = [](double x) {
    return x * normal_below(x) + std::exp(-x * x / 2) / std::sqrt(2 * pi);
  };
  const auto kept = [&](double side, double shift) {
    return 0.3 / side *
           (ramp((side - shift) / 0.3) - 2 * ramp(-shift / 0.3) + ramp((-side - shift) / 0.3));
  };
  const auto young = [](const char* edges, const char* kernel, int points) {
    return solve_field(fmt::format(R"(
domain: {{size: [1, 0.5], edges: {}}}
species:
  a: {{birth: 1, offspring: b, dispersal: {}, initial: {{density: 1}}}}
  b: {{}}
time: {{end: 1, every: 1}}
field: {{points: [{}, {}]}})",
                                   edges, kernel, points, points / 2))
        .record.density[3];
  };
  const char* windy = "{shape: gaussian, sigma: 0.3, shift: [0.21, -0.13]}";
  const double exact = kept(1, 0.21) * kept(0.5, -0.13);
  const double coarse = young("absorbing", windy, 24) - exact,
               fine = young("absorbing", windy, 48) - exact;
  EXPECT_NEAR(std::log2(coarse / fine), 2, 0.02);
  EXPECT_NEAR(young("[absorbing, reflecting]", windy, 48), kept(1, 0.21), 2e-4);
  EXPECT_NEAR(young("[periodic, absorbing]", windy, 48), kept(0.5, -0.13), 2e-4);
  EXPECT_NEAR(young("absorbing", "{shape: global}", 8), 1, 1e-12);
  EXPECT_NEAR(young("reflecting", "{shape: student, scale: 0.4, p: 0.5, shift: [7, 1]}", 16), 1,
              1e-12);
  // Along one axis this kernel is Cauchy's.
  EXPECT_NEAR(young("[absorbing, reflecting]", "{shape: student, scale: 0.2, p: 0.5}", 48),
              (2 * std::atan(5.0) - 0.2 * std::log(26.0)) / pi, 1e-3);
}

TEST(FieldLandscape, ShiftAndStretchGiveTheirMeanAndVariance) {
  for (const char* kernel :
       {"gaussian, sigma: 0.5", "exponential, lambda: 2 * sqrt(2)", "tophat, radius: sqrt(0.75)"}) {
    const auto solved = solve_field(fmt::format(R"yaml(
domain: {{size: [60]}}
species:
  a:
    birth: 1
    offspring: b
    dispersal: {{shape: {}, shift: [-3.33], stretch: 1 + (x - 30) / 2}}
    initial: {{density: abs(x - 30) < 1}}
  b: {{}}
time: {{end: 1}}
field: {{points: [1800]}})yaml",
                                                kernel));
    const double mean = mean_over(solved, 1, [](double x) { return x; });
    EXPECT_NEAR(mean, 30 - 3.33, 1e-9) << kernel;
    EXPECT_NEAR(mean_over(solved, 1, [&](double x) { return (x - mean) * (x - mean); }),
                1.0 / 3 + 0.25 * (1 + 1.0 / 12), 5e-4)
        << kernel;
  }
}

TEST(FieldLandscape, AYoungIsFoldedBackAtAReflectingEdge) {
  const auto solved = solve_field(R"(
domain: {size: [2], edges: reflecting}
species:
  a:
    birth: 1
    offspring: b
    dispersal: {shape: gaussian, sigma: 0.02, shift: [5.5]}
    initial: {density: abs(x - 1) < 0.1}
  b: {establishment: 0.25}
time: {end: 1}
field: {points: [400]})");
  EXPECT_NEAR(mean_over(solved, 1, [](double x) { return x; }), 1.5, 1e-9);
  EXPECT_NEAR(solved.record.density.back(), 0.1 * 0.25, 1e-12);
}

TEST(FieldLandscape, NamedSumsHaveNoImagesBeyondAWall) {
  const auto solved = solve_field(R"(
domain: {size: [4], edges: reflecting}
species:
  tree: {initial: {density: 2}}
  bush: {initial: {density: 1}}
  herb: {death: shade^2 / 100, initial: {density: 1}}
  moss: {initial: {density: 1}}
interactions:
  - {name: shade, target: all, source: [tree, bush], strength: 1 + x, kernel: {shape: gaussian, sigma: 0.5}}
  - {target: moss, source: tree, strength: r^2, kernel: {shape: tophat, radius: 0.6}}
time: {end: 1}
field: {points: [400]})");
  for (std::size_t k = 0; k < 400; k += 21) {
    const double x = solved.places[0][k];
    const double shade = 3 * (1 + x) * (normal_below((4 - x) / 0.5) - normal_below(-x / 0.5));
    EXPECT_NEAR(-std::log(solved.last[2][k]), shade * shade / 100, 1e-4);
    const double cubes = std::pow(std::min(x, 0.6), 3) + std::pow(std::min(4 - x, 0.6), 3);
    EXPECT_NEAR(-std::log(solved.last[3][k]), 2 * cubes / 3 / 1.2, 1e-4);
  }
}

// With an even kernel, moves accepted with chance a(x) balance at a density in proportion to a.
TEST(FieldLandscape, HabitatChoiceSettlesInProportionToTheChanceOfAcceptance) {
  Model model = field_model(R"(
domain: {size: [3], edges: reflecting}
maps: {soil: {random: {kernel: {shape: gaussian, sigma: 1}, points: [3]}}}
species: {a: {initial: {density: 1}}}
transitions: {look: {from: a, rate: 5, kernel: {shape: gaussian, sigma: 1}, accept: soil}}
time: {end: 30}
field: {points: [30]})");
  model.maps[0] = {.name = "soil", .grid = {{3, 1, 1}, std::vector{0.2, 3.0, 0.3}}};
  const auto n = solve_field(model).last[0];
  for (const auto& [cell, chance] : {std::pair{9, 0.2}, {10, 1.0}, {19, 1.0}, {20, 0.3}}) {
    EXPECT_NEAR(n[cell], 2 * chance, 1e-5);
  }
}

TEST(FieldLandscape, RefusedMovesAndMealsKeepTheBooks) {
  const auto n = solve_field(R"(
domain: {size: [1, 1], edges: [reflecting, periodic]}
species:
  prey: {initial: {density: 10 * x}}
  hungry: {initial: {share: 0.25, of: prey}}
  fed: {}
transitions:
  meal: {from: hungry, to: fed}
  roam:
    from: prey
    rate: 2
    kernel: {shape: exponential, lambda: 9, shift: [0.3, 0.1], stretch: 1 + y}
    accept: x * y
interactions:
  - {target: hungry, source: prey, affects: meal, strength: 0.2 * (1 + y), consumes: true,
     kernel: {shape: gaussian, sigma: 0.2}}
time: {end: 1, every: 1}
field: {points: [16, 12]})")
                     .record.density;
  EXPECT_THAT(std::vector(n.begin(), n.begin() + 3),
              testing::Pointwise(testing::DoubleNear(1e-12), {3.75, 1.25, 0.0}));
  EXPECT_GT(n[5], 0.5);
  EXPECT_NEAR(n[4] + n[5], 1.25, 1e-12);
  EXPECT_NEAR(n[3] + n[5], 3.75, 1e-12);
}

TEST(FieldLandscape, WhatItCannotSolveIsNamed) {
  const auto complaint = [](const std::string& keys) -> std::string {
    try {
      solve_field("domain: {size: [1]}\ntime: {end: 9}\nfield: {points: [8]}\n" + keys);
    } catch (const std::runtime_error& error) {
      return error.what();
    }
    return "solved";
  };
  EXPECT_THAT(complaint("traits: {size: {}}\nspecies: {a: {}}"),
              testing::StartsWith("traits.size"));
  EXPECT_THAT(complaint("species: {a: {}}\ninteractions: [{target: a, source: a, strength: r * x, "
                        "kernel: {shape: tophat, radius: 1}}]"),
              testing::StartsWith("interactions.0.strength"));
  EXPECT_THAT(complaint("species: {a: {death: sqrt(5 - t), initial: {density: 1}}}"),
              testing::StartsWith("species.a.death: `sqrt(5 - t)` gives NaN where t = 5"));
}

}  // namespace
}  // namespace sward::test
