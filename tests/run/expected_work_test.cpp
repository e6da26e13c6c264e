#include "run/timing/expected_work.hpp"

#include <gtest/gtest.h>

#include <cmath>
#include <functional>

namespace sward {
namespace {

// From a thousandth of its capacity of a million, at the rate 1.
Model growing_model() {
  Model model;
  model.domain = {2, {100, 100, 1}};
  model.species = {{.name = "a", .birth = 2, .death = 1}};
  model.species[0].initial = {.kind = InitialPattern::Kind::poisson, .density = 0.1};
  model.interactions = {{.strength = 0.01, .kernel = {.shape = KernelShape::global}}};
  model.time = {.end = 20, .every = 1};
  return model;
}

// The work left that is forecast at that time, over the true one.
double forecast_over_truth(const std::function<double(double)>& events, double time) {
  const ExpectedWork expected(growing_model());
  const auto work = [&](double t) { return events(t) + expected.idle_rate * t; };
  WorkShare share(expected);
  double done = 0;
  for (int step = 1; step <= 200; ++step)
    done = share.update(time * step / 200, events(time * step / 200));
  return (1 - done) / done * work(time) / (work(20) - work(time));
}

TEST(WorkShare, FollowsGrowthFrontsAndSteadyStates) {
  // Births are twice the integral of the logistic curve; deaths are fewer by its rise.
  const auto logistic = [](double t) {
    return 4e6 * std::log1p(1e-3 * std::expm1(t)) - (1e6 / (1 + 999 * std::exp(-t)) - 1e3);
  };
  EXPECT_NEAR(forecast_over_truth(logistic, 2), 1, 0.2);
  EXPECT_NEAR(forecast_over_truth([](double t) { return 3e3 * t * t * t; }, 5), 1, 0.2);
  EXPECT_NEAR(forecast_over_truth([](double t) { return 1e6 * t; }, 5), 1, 0.2);
}

}  // namespace
}  // namespace sward
