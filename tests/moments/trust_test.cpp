// The expansion, the variance of nonlinear rates, the four weights, and what a solve says of
// itself.
#include <gtest/gtest.h>

#include <boost/math/quadrature/gauss_kronrod.hpp>
#include <cmath>
#include <numbers>

#include "moment_models.hpp"
#include "moments/equations/equations.hpp"
#include "moments/moment_solver.hpp"
#include "moments/solve/second_opinion.hpp"

namespace sward::test {
namespace {

using enum MomentSettings::Solver;

const Closure kExpansion{.power = 1, .singular_term = false, .expansion = true};

template <class Function>
double integral_up_to(double end, Function f) {
  return boost::math::quadrature::gauss_kronrod<double, 61>::integrate(f, 0, end, 10, 1e-12);
}

// c = K (b m - a K w) / (b - b m + a K w) in Fourier space, and N = K - (integral of w c) / K.
TEST(Expansion, MatchesItsFourierForm) {
  for (const int dimension : {1, 2}) {
    const double excess = integral_up_to(60, [&](double q) {
      const double m = std::exp(-q * q * 0.2 * 0.2 / 2), w = std::exp(-q * q * 0.3 * 0.3 / 2);
      return (dimension == 1 ? 1 : q / 2) / std::numbers::pi * w * (0.8 * m - 0.4 * w) /
             (0.8 - 0.8 * m + 0.4 * w);
    });
    for (const auto solver : {grid, radial}) {
      Model model = plant_model(dimension, gaussian_of(0.2), gaussian_of(0.3));
      model.time = {80, 80};
      model.moments = {.solver = solver, .steady = true};
      const MomentRecord record = solve_moments(model, kExpansion);
      EXPECT_NEAR(record.density.back(), 20 - excess, 20 * 1e-5);
      EXPECT_NEAR(record.steady_density[0], 20 - excess, 20 * 1e-5);
      EXPECT_EQ(record.steady, SteadyOutcome::stable);
    }
  }
}

Model with_more_neighbours(Model model, double factor) {
  for (Interaction& term : model.interactions) term.strength /= factor;
  for (Species& species : model.species) {
    species.initial.density *= factor;
    species.immigration *= factor;
  }
  return model;
}

// Both are right to first order in 1 / neighbours, by unrelated code, so they differ at the second.
void expect_agreement_to_first_order(Model model) {
  model.moments = {
      .points = {{48, 1, 1}}, .tolerance = 1e-9, .nonlinear = MomentSettings::Nonlinear::variance};
  const auto gap = [&](double factor) {
    const Model scaled = with_more_neighbours(model, factor);
    return trajectory_gap(solve_moments(scaled, kExpansion).density,
                          solve_moments(scaled, {2}).density, model.species.size());
  };
  // A mistake at first order would give 2.
  EXPECT_NEAR(gap(2) / gap(4), 4, 0.2);
}

TEST(Expansion, AgreesWithTheSymmetricClosureForLinearRates) {
  Model model = every_term_model(1);
  model.species[0].establishment_response = model.species[1].death_response =
      model.species[2].birth_response = Response::linear;
  expect_agreement_to_first_order(model);
}

// `variance` takes the neighbours to be a Poisson process, which those that never change are.
TEST(Expansion, AgreesWithTheVarianceOfNonlinearRatesAmongRandomNeighbours) {
  Model model = plant_model(1, gaussian_of(0.2), gaussian_of(0.2));
  model.domain.size[0] = 2;
  model.time = {3, 1};
  model.species.push_back({.name = "rock", .offspring = 1, .initial = poisson_of(30)});
  model.species[0].birth_response = Response::hyperbolic;
  model.species[0].death_response = model.species[0].establishment_response = Response::exponential;
  model.interactions = {{0, 1, Affects::birth, -1, -0.02, gaussian_of(0.2)},
                        {0, 1, Affects::death, -1, 0.02, gaussian_of(0.15)},
                        {0, 1, Affects::death, -1, -0.03, gaussian_of(0.3)},
                        {0, 1, Affects::establishment, -1, -0.01, gaussian_of(0.25)}};
  expect_agreement_to_first_order(model);
}

// At the start the neighbours are a Poisson process, and their number in a top-hat is Poisson.
TEST(NonlinearVariance, IsExactAmongRandomNeighbours) {
  for (const Response response : {Response::exponential, Response::hyperbolic}) {
    Model model = plant_model(1, gaussian_of(0.2), tophat_of(0.1));
    model.species[0].birth_response = response;
    model.interactions = {{0, 0, Affects::birth, -1, -0.1, tophat_of(0.1), true},
                          {0, 0, Affects::birth, -1, -0.06, tophat_of(0.1)}};
    model.moments->nonlinear = MomentSettings::Nonlinear::variance;
    MomentEquations equations(SolverModel(model), closure_411(), {1, true, {2, 1, 1}, {64, 1, 1}},
                              Communicator::self());
    const Field state = equations.uncorrelated_state(Field{15});
    Field slope(state.size());
    equations.derivative(state, slope);
    double birth = 0;
    double chance = std::exp(-3.0);
    for (int count = 0; count < 60; chance *= 3.0 / ++count)
      birth += chance * respond(response, 0.8, -0.5 - 0.8 * count);
    EXPECT_NEAR(slope[0] / 15, birth - 0.4, 1e-5);
  }
}

TEST(FourWeights, HoldThePublishedClosures) {
  Model model = every_term_model(1);
  model.moments = {.points = {{24, 1, 1}}, .tolerance = 1e-3};
  for (const auto& [published, terms] : {std::pair(closure_411(), std::array{0.8, 0.2, 0.2, 0.4}),
                                         std::pair(Closure{2}, std::array{0.5, 0.5, 0.5, 1.0}),
                                         std::pair(Closure{1}, std::array{0.0, 0.0, 0.0, 1.0})}) {
    EXPECT_LT(trajectory_gap(solve_moments(model, {.power = 2, .terms = terms}).density,
                             solve_moments(model, published).density, 3),
              1e-10);
  }
}

TEST(SecondOpinion, WarnsWhereClosuresDisagreeAndSurvivesResuming) {
  for (const double sigma : {0.05, 1.0}) {
    Model model = plant_model(1, gaussian_of(sigma), gaussian_of(sigma));
    model.moments->tolerance = 1e-3;
    const double gap = trajectory_gap(solve_moments(model, {2}).density,
                                      solve_moments(model, closure_411()).density, 1);
    std::string header;
    Field values;
    for (bool finished = false; !finished;) {  // a new solver for every step
      MomentSolver solver(model, closure_411(), Communicator::self());
      solver.ask_second_opinion();
      if (!header.empty()) {
        solver.resume(header, [&](std::uint64_t at, std::span<double> to) {
          std::copy_n(&values[at], to.size(), to.begin());
        });
      }
      solver.advance();
      const SolverState state = solver.state();
      header = state.header;
      values.resize(state.size);
      for (const auto& piece : state.pieces) std::ranges::copy(piece.values, &values[piece.offset]);
      finished = solver.finished();
      if (!finished) continue;
      EXPECT_NEAR(solver.record().gap_to_second_closure, gap, 3e-3);
      EXPECT_EQ(mentions(solver.record().warnings, "second closure"), sigma < 1);
    }
  }
}

TEST(UnlinkedSpecies, StoreNoCovarianceAndSolveAsIfAlone) {
  Model alone = plant_model(1, gaussian_of(0.2), gaussian_of(0.3));
  alone.output.pairs = {.bins = {1, 4}};
  Model many = alone;
  for (int s = 1; s < 6; ++s) {
    many.species.push_back(alone.species[0]);
    many.species[s].offspring = s;
    many.interactions.push_back({s, s, Affects::death, -1, 0.02, gaussian_of(0.3)});
  }
  EXPECT_EQ(SpeciesPairs(SolverModel(many)).count(), 6);
  const MomentRecord record = solve_moments(many, closure_411());
  const double n = solve_moments(alone, closure_411()).density.back();
  EXPECT_NEAR(record.density.back(), n, 1e-9);
  EXPECT_NEAR(record.pair_density[record.pair_density.size() - 5], n * n, 1e-6);
}

TEST(AutomaticSolver, IsRadialOnlyWhileTheDomainDoesNotMatter) {
  Model model = plant_model(2, bessel_of(5), bessel_of(5));
  model.time = {2, 1};
  model.moments = {.solver = automatic, .tolerance = 1e-3};
  EXPECT_TRUE(solve_moments(model, closure_411()).grid.radial);
  model.domain.size = {3, 3, 1};
  EXPECT_FALSE(solve_moments(model, closure_411()).grid.radial);

  // The clusters of bugs start far smaller than the domain, and outgrow it.
  model.interactions.clear();
  model.species = {{.birth = 1, .death = 1, .diffusion = 1e-4, .initial = poisson_of(100)}};
  model.domain.size = {0.5, 0.5, 1};
  model.time = {200, 200};
  model.output.pairs = {.bins = {0.25, 5}};
  EXPECT_TRUE(forecast_moments(model, closure_411(), 1).first_grid.radial);
  const MomentRecord record = solve_moments(model, closure_411());
  EXPECT_FALSE(record.grid.radial);
  model.moments->solver = grid;
  EXPECT_EQ(record.pair_density, solve_moments(model, closure_411()).pair_density);
}

// c(r) = b N E1(r^2 / (8 k t)) / (4 pi k) falls by ten orders within the bins.
TEST(DenseClusters, HaveTheirTailsRightOrUnknown) {
  for (const auto solver : {automatic, grid}) {
    Model model;
    model.species = {{.birth = 0.5, .death = 0.5, .diffusion = 5e-15, .initial = poisson_of(2e4)}};
    model.time = {1000, 1000};
    model.moments = {.solver = solver, .tolerance = 1e-3};
    const RadialBins bins{1e-4, 1000};
    model.output.pairs = {.bins = bins};
    const MomentRecord record = solve_moments(model, closure_411());
    const double* solved = &record.pair_density.back() - 999;
    for (int bin = 10; bin < bins.count; ++bin) {
      const double r = (bin + 0.5) * 1e-7;
      const double exact = 4e8 - 1e4 / (4 * std::numbers::pi * 5e-15) * std::expint(-r * r / 4e-11);
      if (solver == grid && std::isnan(solved[bin])) {
        ASSERT_TRUE(mentions(record.warnings, "are NaN"));
      } else {
        ASSERT_NEAR(solved[bin] / exact, 1, solver == grid ? 0.1 : 0.01) << "bin " << bin;
      }
    }
  }
}

// Edges that nearly coincide make the error fall steadily at first, and then stop.
TEST(ErrorEstimate, CoversTopHatsOfNearlyEqualRadii) {
  Model model = plant_model(1, tophat_of(2.48), tophat_of(2.56));
  model.interactions[0].strength = 0.1;
  model.moments = {.extent = {{40, 1, 1}}, .points = {{16384, 1, 1}}, .tolerance = 1e-6};
  const double reference = solve_moments(model, closure_411()).density.back();
  model.moments = {.solver = radial, .tolerance = 2e-5};
  const MomentRecord record = solve_moments(model, closure_411());
  EXPECT_LT(std::abs(record.density.back() / reference - 1), record.error_estimate);
}

}  // namespace
}  // namespace sward::test
