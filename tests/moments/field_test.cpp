#include <gtest/gtest.h>

#include <cmath>
#include <numbers>

#include "model/kernel/kernel.hpp"
#include "moment_models.hpp"
#include "moments/field/field_solver.hpp"
#include "moments/moment_solver.hpp"

namespace sward::test {
namespace {

FieldRecord finish_field(FieldSolver& solver, const FieldSink& sink = {}) {
  while (!solver.finished()) solver.advance(sink);
  return solver.record();
}

// Long enough for rounding errors ahead of the front to grow by e^100, were they not cleared.
TEST(DensityField, AFisherFrontMovesAtTwiceTheRootOfGrowthTimesDiffusion) {
  Model model = plant_model(1, {}, gaussian_of(1));
  model.domain.size[0] = 300;
  model.species = {{.birth = 1.5, .death = 0.5, .diffusion = 0.25, .initial = poisson_of(50)}};
  model.species[0].initial.within = {{150, 0, 0}, 2};
  model.time = {100, 20};
  model.field = {.nonlocal = false};
  FieldSolver solver(model, Communicator::self());
  const auto record = finish_field(solver);
  const double speed = (record.density[5] - record.density[4]) / 50 * 300 / 2 / 20;
  // The speed tends to 1 as 1 - 3 / (4 t), and is 0.8% below it here.
  EXPECT_NEAR(speed, 1 - 0.75 * std::log(100.0 / 80) / 20, 0.003);
  EXPECT_LT(record.error_estimate, 0.01);
}

TEST(DensityField, RipplesGrowAtThePredictedRate) {
  const double q = 2 * std::numbers::pi * std::hypot(2 / 3.0, 1 / 2.5);
  for (const KernelSpec& competition : {tophat_of(1), gaussian_of(0.3)}) {
    Model model = plant_model(2, gaussian_of(0.04), competition);
    model.domain.size = {3, 2.5, 1};
    model.species[0].diffusion = 1e-4;
    model.field = {.points = {{96, 80, 1}}};
    model.output.snapshots = OutputSettings::Snapshots{};
    FieldSolver solver(model, Communicator::self());
    solver.start_from([](int, const Point& x) {
      return 20 + 1e-3 * std::cos(2 * std::numbers::pi * (2 * x[0] / 3 + x[1] / 2.5));
    });
    double amplitude = 0;
    finish_field(solver,
                 [&](std::size_t, int, const Slab& slab) { amplitude = slab.values[0] - 20; });
    const double w = Kernel(competition, model.domain, KernelUse::interaction).transform(q);
    const double predicted = 0.8 * std::expm1(-q * q * 0.04 * 0.04 / 2) - 0.4 * w - 1e-4 * q * q;
    EXPECT_EQ(predicted > 0, competition.shape == KernelShape::tophat);
    EXPECT_NEAR(std::log(amplitude / 1e-3) / 10, predicted, 2e-4);
  }
}

TEST(DensityField, AUniformFieldIsTheMeanField) {
  Model model = every_term_model(2);
  model.field = {.points = {{9, 8, 1}}};
  FieldSolver solver(model, Communicator::self());
  const auto field = finish_field(solver).density;
  const auto mean_field = solve_moments(model, {}).density;
  for (std::size_t k = 0; k < field.size(); ++k) EXPECT_NEAR(field[k] / mean_field[k], 1, 1e-5);
}

TEST(DensityField, StartsWithThePatternsNumbersInTheirPlaces) {
  Model model;
  model.domain = {2, {3, 2, 1}};
  model.species = {{.initial = {.kind = InitialPattern::Kind::count,
                                .count = 12,
                                .within = {{{2.9, 1.5, 0}, 0.3}}}},
                   {.initial = {.kind = InitialPattern::Kind::points, .points = {{2, 0.5, 0}}}}};
  model.time = {1, 1};
  model.field = {.points = {{30, 20, 1}}};
  model.output.snapshots = OutputSettings::Snapshots{};
  FieldSolver solver(model, Communicator::self());
  std::array<std::vector<double>, 2> fields;
  const auto record = finish_field(solver, [&](std::size_t, int species, const Slab& slab) {
    fields.at(species).assign(slab.values.begin(), slab.values.end());
  });
  EXPECT_NEAR(record.density[0], 2, 1e-12);
  EXPECT_NEAR(record.density[1], 1.0 / 6, 1e-12);
  EXPECT_NEAR(fields[0].at(15), 12 / (std::numbers::pi * 0.09), 1e-6);  // across the edge
  EXPECT_EQ(std::max_element(fields[1].begin(), fields[1].end()) - fields[1].begin(), 20 * 20 + 5);
}

}  // namespace
}  // namespace sward::test
