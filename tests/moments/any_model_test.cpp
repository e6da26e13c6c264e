// Every feature, and random mixtures of them, through every solver.
#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>

#include "model/errors.hpp"
#include "moment_models.hpp"
#include "moments/field/field_solver.hpp"
#include "moments/moment_solver.hpp"
#include "support/models.hpp"

namespace sward::test {
namespace {

std::vector<Model> assorted_models() {
  std::vector<Model> models = feature_models();
  for (std::uint64_t seed = 0; seed < (long_tests_wanted() ? 200 : 12); ++seed) {
    models.push_back(random_model(seed));
  }
  return models;
}

std::array<int, 3> few_points(int dimension) {
  if (dimension == 3) return {8, 8, 8};
  return dimension == 2 ? std::array{24, 24, 1} : std::array{96, 1, 1};
}

bool all_finite(const std::vector<double>& values) {
  return std::all_of(values.begin(), values.end(), [](double x) { return std::isfinite(x); });
}

TEST(AnyModel, MomentsAreRefusedOrFinite) {
  int solved = 0;
  for (Model model : assorted_models()) {
    for (const auto solver : {MomentSettings::Solver::grid, MomentSettings::Solver::radial}) {
      SCOPED_TRACE(describe_model(model));
      model.moments = {.closures = {{2, {4, 1, 1}}}, .solver = solver, .tolerance = 1e-2};
      if (solver == MomentSettings::Solver::grid) model.moments->extent = model.domain.size;
      model.moments->points =
          few_points(solver == MomentSettings::Solver::grid ? model.domain.dimension : 2);
      try {
        check_moments(model);
      } catch (const InputError&) {
        continue;
      }
      const auto record = solve_moments(model, model.moments->closures[0]);
      // None of these explodes, unless a rate goes below zero for want of clipping.
      if (mentions(record.warnings, "clips it") && record.breakdown_time > 0) continue;
      EXPECT_TRUE(all_finite(record.density) && all_finite(record.pair_density) &&
                  all_finite(record.triplet_term))
          << describe(record.grid) << ": " << record.breakdown_cause;
      EXPECT_FALSE(std::isnan(record.error_estimate));
      ++solved;
    }
  }
  EXPECT_GT(solved, 40);
}

TEST(AnyModel, FieldsAreFinite) {
  for (Model model : assorted_models()) {
    model.field = {.points = few_points(model.domain.dimension)};
    FieldSolver solver(model, Communicator::self());
    while (!solver.finished()) solver.advance();
    EXPECT_TRUE(all_finite(solver.record().density)) << describe_model(model);
  }
}

}  // namespace
}  // namespace sward::test
