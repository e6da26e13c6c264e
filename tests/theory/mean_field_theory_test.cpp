#include "theory/mean_field_theory.hpp"

#include <gtest/gtest.h>

#include <cmath>

#include "support/models.hpp"

namespace sward {
namespace {

// Two plants with K = 200, on which the other weighs so much more than their own kind.
Model competing_plants(double on_a, double on_b) {
  Model model;
  model.species = {{.name = "a", .birth = 0.4, .death = 0.2},
                   {.name = "b", .birth = 0.4, .death = 0.2, .offspring = 1}};
  const KernelSpec kernel{KernelShape::gaussian, 0.03};
  model.interactions = {{0, 0, Affects::death, -1, 1e-3, kernel},
                        {0, 1, Affects::death, -1, 1e-3 * on_a, kernel},
                        {1, 0, Affects::death, -1, 1e-3 * on_b, kernel},
                        {1, 1, Affects::death, -1, 1e-3, kernel}};
  return model;
}

void expect_settles_at(const Model& model, const Densities& start, const Densities& end) {
  const MeanFieldFate fate = mean_field_fate(UniformField(model), start);
  ASSERT_EQ(fate.kind, MeanFieldFate::Kind::settles);
  for (std::size_t s = 0; s < end.size(); ++s)
    EXPECT_NEAR(fate.end.density[s], end[s], 1e-9 * end[s]);
}

TEST(MeanFieldTheory, FindsExclusionCoexistenceAndFounderControl) {
  expect_settles_at(competing_plants(0.5, 2), {1e-12, 200}, {200, 0});
  expect_settles_at(competing_plants(0.5, 2), {0, 10}, {0, 200});
  expect_settles_at(competing_plants(0.6, 0.6), {1, 50}, {125, 125});
  expect_settles_at(competing_plants(3, 3), {50, 49}, {200, 0});
  expect_settles_at(competing_plants(3, 3), {49, 50}, {0, 200});
  const auto all = mean_field_equilibria(UniformField(competing_plants(3, 3)));
  ASSERT_EQ(all.size(), 4);
  EXPECT_EQ(all[1].stability, Stability::stable);
  EXPECT_EQ(all[3].stability, Stability::unstable);
  EXPECT_NEAR(all[3].density[0], 50, 1e-9);
  EXPECT_NEAR(all[3].growth_rate, 0.1, 1e-12);
}

TEST(MeanFieldTheory, ClosedEpidemicKeepsItsTotal) {
  Model model;
  model.species = {{.name = "well"}, {.name = "sick", .offspring = 1}};
  model.transitions = {{"infection", 0, 1, 0}, {"recovery", 1, 0, 0.3}};
  model.interactions = {{0, 1, Affects::transition, 0, 0.01, {KernelShape::tophat, 0.1}}};
  expect_settles_at(model, {99, 1}, {30, 70});
}

TEST(MeanFieldTheory, TellsCyclesFromExplosions) {
  Model model = competing_plants(1, 1);
  model.species[1].birth = 0;
  model.interactions = {model.interactions[1], model.interactions[2]};
  model.interactions[1].affects = Affects::birth;
  EXPECT_EQ(mean_field_fate(UniformField(model), {100, 100}).kind,
            MeanFieldFate::Kind::keeps_moving);
  EXPECT_EQ(mean_field_fate(UniformField(model), {100, 0}).kind, MeanFieldFate::Kind::explodes);
  EXPECT_EQ(mean_field_equilibria(UniformField(model)).back().stability, Stability::neutral);
}

TEST(MeanFieldTheory, RippleMatrixAtZeroIsTheDerivativeOfTheMeanField) {
  for (std::uint64_t seed = 0; seed < 100; ++seed) {
    const UniformField field(test::random_model(seed));
    const std::size_t count = field.model().species.size();
    const Densities n(count, 0.137 * field.density_scale());
    const auto matrix = field.ripple_matrix(n, 0);
    for (std::size_t k = 0; k < count; ++k) {
      Densities more = n, less = n;
      more[k] *= 1 + 1e-6;
      less[k] *= 1 - 1e-6;
      for (std::size_t s = 0; s < count; ++s) {
        const double slope = (field.change(more)[s] - field.change(less)[s]) / (more[k] - less[k]);
        EXPECT_NEAR(matrix[s * count + k], slope, 1e-6 * (1 + std::abs(slope))) << "seed " << seed;
      }
    }
  }
}

TEST(MeanFieldTheory, RippleOfOneSpeciesFollowsTheFormula) {
  Model model;
  model.domain.dimension = 1;
  model.species = {
      {.birth = 1, .death = 0.2, .dispersal = {{KernelShape::gaussian, 0.01}}, .diffusion = 1e-5}};
  model.interactions = {{.strength = 0.01, .kernel = {KernelShape::tophat, 0.1}}};
  const double q = 43;
  const double expected =
      std::expm1(-q * q * 1e-4 / 2) - 0.8 * std::sin(0.1 * q) / (0.1 * q) - 1e-5 * q * q;
  EXPECT_NEAR(UniformField(model).ripple_growth({80}, q), expected, 1e-14);
}

TEST(MeanFieldTheory, BallWiderThanTheBoxCountsOnce) {
  const InitialPattern start{
      .kind = InitialPattern::Kind::poisson, .density = 1, .within = {{{}, 1}}};
  EXPECT_NEAR(initial_densities({.domain = {2, {1, 5, 1}}, .species = {{.initial = start}}})[0],
              (std::sqrt(0.75) + std::acos(0.5)) / 5, 1e-7);
  EXPECT_NEAR(initial_densities({.domain = {3, {1, 1, 1}}, .species = {{.initial = start}}})[0], 1,
              1e-7);
}

}  // namespace
}  // namespace sward
