// Exact results, orders of convergence, and whether the error estimate can be trusted.
#include <gtest/gtest.h>

#include <cmath>
#include <numbers>

#include "moment_models.hpp"
#include "moments/moment_solver.hpp"
#include "moments/solve/integrator.hpp"
#include "moments/spaces/grid_space.hpp"
#include "moments/spaces/quadrature.hpp"

namespace sward::test {
namespace {

using std::numbers::pi;

Model radial_twin(Model model) {
  model.moments->solver = MomentSettings::Solver::radial;
  return model;
}

// u' = -stiffness (u - v^2) - 2 v^3 and v' = -v^2 have the solution v = 1 / (1 + t), u = v^2.
class SlavedDecay final : public Dynamics {
 public:
  explicit SlavedDecay(double stiffness) : rates_{-stiffness, 0} {}
  const Communicator& group() const override { return group_; }
  void derivative(View y, std::span<double> slope) override {
    slope[0] = rates_[0] * (y[0] - y[1] * y[1]) - 2 * y[1] * y[1] * y[1];
    slope[1] = -y[1] * y[1];
  }
  const Field& stiff_rates() const override { return rates_; }
  void error_scales(View, std::span<double> scales) const override { scales[0] = scales[1] = 1; }

 private:
  Communicator group_ = Communicator::self();
  Field rates_;
};

TEST(MomentAccuracy, TimeStepsAreOfFourthOrderHoweverStiff) {
  for (const double stiffness : {0.0, 1.0, 1e9}) {
    const auto error = [stiffness](int steps) {
      SlavedDecay system(stiffness);
      Integrator integrator(system, {1, 1}, {.next_step = 1}, 1e9);
      for (int k = 1; k <= steps; ++k) integrator.step(double(k) / steps);
      EXPECT_EQ(integrator.clock().evaluations, 4U * steps);
      return std::abs(integrator.state()[0] - 0.25);
    };
    // A value that only follows another is as good as the last stage, which is of third order.
    EXPECT_GT(std::log2(error(20) / error(40)), stiffness > 1 ? 2.8 : 3.8) << stiffness;
  }
}

// The covariance of bugs that do not interact is the siblings born at each earlier time s, at
// rate 2 b N(s), multiplied by e^(2 r (t - s)) and spread with variance 4 k (t - s).
double sibling_mass_within(int dimension, double radius) {
  double mass = 0;
  for (int panel = 0; panel < 20; ++panel) {
    for (const auto& [root, weight] : gauss_panel(panel / 20.0, (panel + 1) / 20.0)) {
      const double age = 2 * root * root;
      const Kernel spread(gaussian_of(std::sqrt(4 * 0.01 * age)), {dimension},
                          KernelUse::displacement);
      mass += 4 * root * weight * 2 * 30 * std::exp(0.25 * (2 + age)) * spread.mass_within(radius);
    }
  }
  return mass;
}

TEST(MomentAccuracy, BugsThatDoNotInteractClusterExactly) {
  for (int dimension = 1; dimension <= 3; ++dimension) {
    Model model = plant_model(dimension, {}, {});
    model.interactions.clear();
    model.species = {{.birth = 1, .death = 0.75, .diffusion = 0.01, .initial = poisson_of(30)}};
    model.time = {2, 1};
    model.output.pairs = OutputSettings::Pairs{.bins = {0.6, 3}};
    const RadialBins bins = model.output.pairs->bins;
    for (const Model& solved : {model, radial_twin(model)}) {
      if (dimension == 3 && solved.moments->solver == MomentSettings::Solver::grid) continue;
      const auto record = solve_moments(solved, closure_411());
      const double n = 30 * std::exp(0.5);
      EXPECT_NEAR(record.density.back() / n, 1, 1e-5);
      for (int bin = 0; bin < 3; ++bin) {
        const double mass = sibling_mass_within(dimension, bins.edge(bin + 1)) -
                            sibling_mass_within(dimension, bins.edge(bin));
        const double exact = n * n + mass / bins.shell_volume(dimension, bin);
        EXPECT_NEAR(record.pair_density[bin] / exact, 1, 1e-3) << dimension << "D, bin " << bin;
      }
    }
  }
}

TEST(MomentAccuracy, FamiliesOnOnePointStayInTheFirstBin) {
  Model model = plant_model(2, {}, {});
  model.interactions.clear();
  model.species = {{.birth = 1, .death = 1, .initial = poisson_of(30)}};
  model.time = {2, 1};
  model.output.pairs = OutputSettings::Pairs{.bins = {0.6, 2}};
  for (const Model& solved : {model, radial_twin(model)}) {
    const auto record = solve_moments(solved, closure_411());
    EXPECT_NEAR(record.pair_density[0], 900 + 2 * 30 * 2 / (pi * 0.09), 1e-3);
    EXPECT_NEAR(record.pair_density[1], 900, 1e-3);
  }
}

// The order seen in the density at three grids, each twice as fine as the last.
double observed_order(Model model, int points) {
  std::array<double, 3> densities{};
  model.time = {3, 3};
  model.moments->tolerance = 1e-8;
  for (double& density : densities) {
    model.moments->points = {{1, 1, 1}};
    std::fill_n(model.moments->points->begin(), model.domain.dimension, points);
    density = solve_moments(model, closure_411()).density.back();
    points *= 2;
  }
  return std::log2(std::abs((densities[0] - densities[1]) / (densities[1] - densities[2])));
}

TEST(MomentAccuracy, GridErrorsFallAtTheOrderOfTheKernel) {
  Model line = plant_model(1, bessel_of(4), bessel_of(4));
  line.moments->extent = {{6, 1, 1}};
  // With exact modes for one cusp and the corrected origin for the other, step^2 cancels.
  EXPECT_NEAR(observed_order(line, 128), 3, 0.1);
  Model plane = plant_model(2, bessel_of(4), bessel_of(4));
  plane.moments->extent = {{2, 2, 1}};
  EXPECT_NEAR(observed_order(plane, 32), 2, 0.15);
  // Two steps at one radius would give first order without the split cells.
  Model steps = plant_model(1, tophat_of(0.5), tophat_of(0.5));
  steps.moments->extent = {{4, 1, 1}};
  EXPECT_NEAR(observed_order(steps, 128), 2, 0.1);
  Model smooth = plant_model(1, gaussian_of(0.3), gaussian_of(0.3));
  smooth.moments->extent = {{4, 1, 1}};
  EXPECT_GT(observed_order(smooth, 8), 8);
}

// The radial solver shares no grid, transform or sampling of kernels with the periodic one.
TEST(MomentAccuracy, GridAndRadialAgreeWithinTheirEstimates) {
  const KernelSpec cut{KernelShape::gaussian, 0.3, 0, 0.45};
  const KernelSpec half_normal{KernelShape::half_normal, 0.4};
  const KernelSpec student{KernelShape::student, 0.4, 1.5};
  const KernelSpec exponential{KernelShape::exponential, 0.2};
  for (Model model :
       {plant_model(1, tophat_of(0.5), tophat_of(0.5)), plant_model(1, student, exponential),
        plant_model(2, tophat_of(0.5), tophat_of(0.5)), plant_model(2, cut, bessel_of(4)),
        plant_model(2, half_normal, gaussian_of(0.3)),
        plant_model(3, gaussian_of(0.3), gaussian_of(0.3))}) {
    model.moments->tolerance = 5e-5;
    model.output.pairs = {{0.8, 4}, {}, true};
    const auto grid = solve_moments(model, closure_411());
    const auto radial = solve_moments(radial_twin(model), closure_411());
    SCOPED_TRACE(describe(grid.grid));
    EXPECT_LE(grid.error_estimate, 5e-5);
    EXPECT_LE(radial.error_estimate, 5e-5);
    EXPECT_NEAR(grid.density.back() / radial.density.back(), 1,
                grid.error_estimate + radial.error_estimate);
    EXPECT_NEAR(grid.crowding[0] / radial.crowding[0], 1, 2e-4);
    for (int bin = 0; bin < 4; ++bin) {
      EXPECT_NEAR(grid.pair_density[bin] / radial.pair_density[bin], 1, 5e-3);
      EXPECT_NEAR(grid.triplet_term[bin] / radial.triplet_term[bin], 1, 5e-3);
    }
  }
}

TEST(MomentAccuracy, KernelsThatMultiplyAreNeverNegativeAndOfUnitMass) {
  for (int dimension = 1; dimension <= 3; ++dimension) {
    const Domain domain = every_term_model(dimension).domain;
    const GridShape shape{
        dimension, false, domain.size, {24, dimension > 1 ? 20 : 1, dimension > 2 ? 16 : 1}};
    for (const KernelSpec& spec :
         {tophat_of(0.21), tophat_of(0.9), tophat_of(0.01), bessel_of(15), bessel_of(1),
          KernelSpec{KernelShape::half_normal, 0.1}, KernelSpec{KernelShape::student, 0.1, 0.5},
          KernelSpec{KernelShape::global}}) {
      const Kernel kernel(spec, domain, KernelUse::interaction);
      const auto space = make_space(shape, {kernel}, false, Communicator::self());
      const Dual w = space->sample(kernel);
      EXPECT_GE(*std::min_element(w.nodes.begin(), w.nodes.end()), 0);
      EXPECT_NEAR(w.modes[0], 1, 1e-12);
      // A cell mean adds the variance step^2 / 12, which damps this wave by up to 0.7%.
      EXPECT_NEAR(w.modes[1], kernel.transform(std::sqrt(-space->laplacian()[1])), 0.01)
          << dimension << "D, shape " << int(spec.shape);
    }
  }
}

}  // namespace
}  // namespace sward::test
