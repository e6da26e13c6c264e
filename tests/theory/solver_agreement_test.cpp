#include <gtest/gtest.h>

#include "moments/moment_solver.hpp"
#include "theory/theory_report.hpp"

// Bolker and Pacala's equilibrium from `theory`, from the radial solver and from the grid.
namespace sward {
namespace {

const Closure kBolkerPacalaClosure{.power = 1, .singular_term = false};

Model plants_with(int dimension, const KernelSpec& dispersal, const KernelSpec& competition) {
  Model model;
  model.domain = {dimension, {1000, 1000, 1000}};
  model.species = {{.name = "plant",
                    .birth = 0.8,
                    .death = 0.4,
                    .dispersal = dispersal,
                    .initial = {.kind = InitialPattern::Kind::poisson, .density = 19}}};
  model.interactions = {{.strength = 0.02, .kernel = competition}};
  model.time = {.end = 100, .every = 100};
  model.moments = {.closures = {kBolkerPacalaClosure}, .tolerance = 3e-5, .steady = true};
  return model;
}

void expect_solvers_match_theory(Model model) {
  const double expected = theory_report(model).density.value()[0];
  for (const auto solver : {MomentSettings::Solver::radial, MomentSettings::Solver::grid}) {
    model.moments->solver = solver;
    std::shared_ptr<const SteadyGuess> guess;
    const MomentRecord record = solve_steady(model, kBolkerPacalaClosure, guess);
    EXPECT_NEAR(record.steady_density[0] / expected, 1, 1e-4) << describe(record.grid);
  }
}

TEST(SolverAgreement, LaplaceKernelsClusteredAndRegular) {
  Model model = plants_with(1, {KernelShape::exponential, 0.2}, {KernelShape::exponential, 0.2});
  model.interactions[0].self = true;
  expect_solvers_match_theory(model);
  model.species[0].birth = 3.2;
  model.interactions[0] = {.strength = 0.14, .kernel = {KernelShape::exponential, 0.1}};
  expect_solvers_match_theory(model);
}

TEST(SolverAgreement, BesselKernelsInThePlane) {
  const KernelSpec kernel{KernelShape::bessel, 1 / 4.7123889804};
  expect_solvers_match_theory(plants_with(2, kernel, kernel));
}

TEST(SolverAgreement, GaussianKernelsInEveryDimension) {
  for (const int dimension : {1, 2, 3}) {
    expect_solvers_match_theory(
        plants_with(dimension, {KernelShape::gaussian, 0.25}, {KernelShape::gaussian, 0.3}));
  }
}

TEST(SolverAgreement, TophatCompetitionWithJumpsAndDiffusion) {
  Model model = plants_with(1, {KernelShape::gaussian, 0.2}, {KernelShape::tophat, 0.4});
  model.species[0].diffusion = 0.003;
  model.species[0].jump = {0.2, {KernelShape::tophat, 0.5}};
  expect_solvers_match_theory(model);
}

}  // namespace
}  // namespace sward
