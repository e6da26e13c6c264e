#include "closures/term_fit.hpp"

#include <gtest/gtest.h>

#include "../moments/moment_models.hpp"
#include "moments/moment_solver.hpp"

namespace sward::test {
namespace {

std::vector<SimulatedCase> cases_following(const std::vector<ClosureTerms>& truths) {
  std::vector<SimulatedCase> cases;
  for (const ClosureTerms& terms : truths) {
    const double sigma = 0.05 + 0.005 * double(cases.size());
    Model model = plant_model(1, gaussian_of(sigma), gaussian_of(0.06));
    model.moments = {.extent = {{1, 1, 1}}, .tolerance = 1e-3};
    const auto course = solve_moments(model, {.power = 2, .terms = terms}).density;
    cases.push_back({cases.size(), model, {course.back()}, {0}, {}, {}, course});
  }
  return cases;
}

TEST(TermFit, FollowsCasesThatItDidNotSee) {
  const ClosureTerms truth{0.6, 0.25, 0.15, 0.65};
  const auto cases = cases_following({truth, truth, truth});
  const TermFit fit = fit_terms(cases, Communicator::self());
  EXPECT_GT(score_closure(cases, closure_411(), Communicator::self()).trajectory_error, 0.01);
  EXPECT_LT(fit.error, 2e-3);
  EXPECT_LT(fit.left_out_error, 3e-3);
}

TEST(TermFit, ALeftOutCaseHasNoPartInItsFit) {
  const auto cases = cases_following({{0.8, 0.2, 0.2, 0.4}, {0.5, 0.5, 0.5, 1}});
  const TermFit fit = fit_terms(cases, Communicator::self());
  const ClosureScore other = score_closure(cases, {2}, Communicator::self());
  EXPECT_GT(other.case_trajectory_error[0], 0.02);
  EXPECT_NEAR(fit.left_out_case_error[0], other.case_trajectory_error[0], 2e-3);
}

}  // namespace
}  // namespace sward::test
