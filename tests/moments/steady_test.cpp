#include <gtest/gtest.h>

#include <cmath>

#include "moment_models.hpp"
#include "moments/moment_solver.hpp"

namespace sward::test {
namespace {

MomentRecord steady_of(const Model& model, const Closure& closure) {
  std::shared_ptr<const SteadyGuess> none;
  return solve_steady(model, closure, none);
}

// Bolker and Pacala's closed form gives 18.7857 and, with self-competition, 15.904260.
TEST(MomentSteady, BothSolversFindTheUpperRoot) {
  for (const auto solver : {MomentSettings::Solver::grid, MomentSettings::Solver::radial}) {
    Model model = plant_model(1, bessel_of(5), bessel_of(5));
    model.moments->solver = solver;
    EXPECT_NEAR(steady_of(model, closure_bolker_pacala()).steady_density[0], 18.7857, 2e-4);
    model.interactions[0].self = true;
    model.species[0].initial.density = 0.5;  // below the saddle, from where the closure crashes
    const auto record = steady_of(model, closure_bolker_pacala());
    EXPECT_NEAR(record.steady_density[0], 15.904260, 1.6e-4);
    EXPECT_EQ(record.steady, SteadyOutcome::stable);
  }
}

TEST(MomentSteady, DroppedStepsChangeNothing) {
  Model model = plant_model(1, gaussian_of(0.5), gaussian_of(0.5));
  model.moments = {.tolerance = 1e-3, .steady = true};
  const auto solved = [&](const std::function<bool()>& must_stop) {
    MomentSolver solver(model, closure_411(), Communicator::self());
    solver.ask_second_opinion();
    solver.drop_long_steps_if(must_stop);
    while (!solver.finished()) solver.advance();
    return solver.record();
  };
  std::uint64_t looks = 0;
  const MomentRecord whole = solved([&] { return ++looks == 0; });
  ASSERT_GT(looks, 100U);
  // Once at each of these places, so that the search and the second opinion both meet it.
  for (const std::uint64_t at : {std::uint64_t{1}, looks / 3, 2 * looks / 3, looks}) {
    std::uint64_t so_far = 0;
    const MomentRecord record = solved([&] { return ++so_far == at; });
    EXPECT_GT(so_far, looks);
    EXPECT_EQ(record.steady_density, whole.steady_density);
    EXPECT_EQ(record.steady_growth_rate, whole.steady_growth_rate);
    EXPECT_EQ(record.gap_to_second_closure, whole.gap_to_second_closure);
  }
}

TEST(MomentSteady, SaysWhenThereIsNone) {
  Model model = plant_model(2, bessel_of(9.42478), bessel_of(9.42478));
  model.moments->solver = MomentSettings::Solver::radial;
  const auto record = steady_of(model, closure_bolker_pacala());
  EXPECT_EQ(record.steady, SteadyOutcome::none);
  EXPECT_TRUE(std::isnan(record.steady_density[0]));
  EXPECT_TRUE(mentions(record.warnings, "no equilibrium"));
  // Just past the fold there is still a root with a negative variance of long waves.
  model.species[0].dispersal = model.interactions[0].kernel = bessel_of(7.5);
  EXPECT_EQ(steady_of(model, closure_bolker_pacala()).steady, SteadyOutcome::none);
  const Model torus = plant_model(1, gaussian_of(0.3), gaussian_of(0.3));
  EXPECT_EQ(steady_of(torus, {2, {1, 0, 0}}).steady, SteadyOutcome::none);
}

TEST(MomentSteady, LinearGrowthIsNoEquilibrium) {
  Model model = plant_model(1, gaussian_of(0.3), gaussian_of(0.3));
  model.interactions.clear();
  model.species[0].death = model.species[0].birth;
  model.species[0].immigration = 1;
  for (const int power : {0, 2}) EXPECT_EQ(steady_of(model, {power}).steady, SteadyOutcome::none);
}

TEST(MomentSteady, IsWhereTheDynamicsEndAndDampsAsTheyDo) {
  Model model = plant_model(1, gaussian_of(0.1), gaussian_of(0.1));
  model.time = {200, 10};
  model.moments = {.tolerance = 1e-8, .steady = true};
  const auto record = solve_moments(model, closure_411());
  const double rest = record.steady_density[0];
  EXPECT_NEAR(record.density.back() / rest, 1, 1e-6);
  const double damping = std::log((record.density[6] - rest) / (record.density[5] - rest)) / 10;
  EXPECT_NEAR(record.steady_growth_rate / damping, 1, 0.1);
}

TEST(MomentSteady, TheLoserIsZeroAndAnAbsentWinnerMakesItUnstable) {
  Model model = plant_model(1, gaussian_of(0.3), gaussian_of(0.3));
  model.species.push_back(model.species[0]);
  model.species[1].offspring = 1;
  model.species[1].death = 0.5;
  for (int k = 1; k < 4; ++k) {
    model.interactions.push_back({k / 2, k % 2, Affects::death, -1, 0.02, gaussian_of(0.3)});
  }
  for (const int power : {0, 2}) {
    const auto record = steady_of(model, {power});
    EXPECT_EQ(record.steady, SteadyOutcome::stable);
    EXPECT_EQ(record.steady_density[1], 0);
    EXPECT_NEAR(record.steady_growth_rate, -0.1, power == 0 ? 1e-6 : 0.03);
  }
  model.species[0].initial = {};
  const auto record = steady_of(model, {});
  EXPECT_EQ(record.steady, SteadyOutcome::unstable);
  EXPECT_NEAR(record.steady_density[1], 15, 1e-8);
  EXPECT_NEAR(record.steady_growth_rate, 0.1, 1e-6);
}

// Prey that help each other: dx = x (1 + 0.01 x - 0.1 y), dy = y (0.05 x - 0.5). The focus at
// (10, 11) has trace 0.1, so it spirals out at half that rate.
TEST(MomentSteady, FindsAnUnstableFocus) {
  Model model = plant_model(1, {}, {});
  model.species = {{.birth = 1, .initial = poisson_of(11)},
                   {.death = 0.5, .offspring = 1, .initial = poisson_of(10)}};
  model.interactions = {{0, 0, Affects::birth, -1, 0.01, gaussian_of(1)},
                        {0, 1, Affects::death, -1, 0.1, gaussian_of(1)},
                        {1, 0, Affects::birth, -1, 0.05, gaussian_of(1)}};
  const auto record = steady_of(model, {});
  EXPECT_EQ(record.steady, SteadyOutcome::unstable);
  EXPECT_NEAR(record.steady_density[0], 10, 1e-7);
  EXPECT_NEAR(record.steady_density[1], 11, 1e-7);
  EXPECT_NEAR(record.steady_growth_rate, 0.05, 1e-4);
}

// With a conserved total there is a line of equilibria, and the last case's is not this one's.
TEST(MomentSteady, ContinuationKeepsEachCasesOwnTotal) {
  Model model = plant_model(1, {}, {});
  model.species = {{.initial = poisson_of(15)}, {.offspring = 1, .initial = poisson_of(5)}};
  model.transitions = {{"infection", 0, 1, 0}, {"recovery", 1, 0, 0.5}};
  model.interactions = {{0, 1, Affects::transition, 0, 0.1, gaussian_of(1)}};
  std::shared_ptr<const SteadyGuess> guess;
  for (const double healthy : {15, 25}) {
    model.species[0].initial.density = healthy;
    const auto record = solve_steady(model, {}, guess);
    EXPECT_NEAR(record.steady_density[1], healthy,
                1e-4);  // the total, less the 5 that stay healthy
    EXPECT_TRUE(mentions(record.warnings, "neutrally"));
    const auto spatial = steady_of(model, closure_411()).steady_density;
    EXPECT_NEAR(spatial[0] + spatial[1], healthy + 5, 3e-4);
  }
}

// Each of two rivals keeps the other out, so only the guess can decide which branch is followed.
TEST(MomentSteady, ContinuationStaysOnItsBranch) {
  Model model = plant_model(1, gaussian_of(1), gaussian_of(1));
  model.species.push_back(model.species[0]);
  model.species[1].offspring = 1;
  for (int k = 1; k < 4; ++k) {
    model.interactions.push_back(
        {k / 2, k % 2, Affects::death, -1, k == 3 ? 0.02 : 0.04, gaussian_of(1)});
  }
  model.species[1].initial.density = 5;
  std::shared_ptr<const SteadyGuess> guess;
  const double first = solve_steady(model, closure_411(), guess).steady_density[0];
  EXPECT_GT(first, 18);
  model.species[1].initial.density = 40;
  EXPECT_EQ(steady_of(model, closure_411()).steady_density[0], 0);
  EXPECT_NEAR(solve_steady(model, closure_411(), guess).steady_density[0], first, 1e-4);
}

}  // namespace
}  // namespace sward::test
