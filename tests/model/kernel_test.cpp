#include "model/kernel/kernel.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <boost/math/quadrature/gauss.hpp>
#include <cmath>
#include <functional>
#include <numbers>

#include "model/errors.hpp"

namespace sward {
namespace {

using Shape = KernelShape;

Domain odd_box(int dimension) { return {dimension, {1.5, 0.7, 2.0}}; }

// Every shape, dimension and use, uncut and with a cutoff in the tail and near the middle.
void for_each_kernel(const std::function<void(const Kernel&, int dimension)>& check) {
  const std::vector<KernelSpec> specs{
      {Shape::gaussian, 0.3},
      {Shape::half_normal, 0.3},
      {Shape::exponential, 0.2},
      {Shape::bessel, 0.2},
      {Shape::tophat, 0.7},
      {Shape::polynomial, 0.6, 0.4},
      {Shape::polynomial, 0.5, 9},
      {Shape::student, 0.3, 2.2},
      {Shape::student, 1.2, 20},
      {Shape::table, 1, 0, {}, {0.05, 0.2, 0.3, 0.4, 0.7, 0.9, 1}, {1, 3, 0, 0, 0.5, 0, 0}},
      {Shape::table, 1, 0, {}, {0, 0.8}, {0, 2}}};
  for (KernelSpec spec : specs) {
    for (const int dimension : {1, 2, 3}) {
      for (const double cutoff : {0.0, 0.1, 0.65}) {
        for (const auto use : {KernelUse::displacement, KernelUse::interaction}) {
          spec.cutoff = cutoff > 0 ? std::optional(cutoff) : std::nullopt;
          SCOPED_TRACE(testing::Message()
                       << "shape " << int(spec.shape) << " exponent " << spec.exponent << " in "
                       << dimension << "D, cutoff " << cutoff << ", use " << int(use));
          check(Kernel(spec, odd_box(dimension), use), dimension);
        }
      }
    }
  }
}

// The integral of value * weight over a shell, on panels that shrink towards both of its ends.
double shell_integral(
    const Kernel& kernel, int dimension, double from, double to, double widest = 1e9,
    const std::function<double(double)>& weight = [](double) { return 1.0; }) {
  std::vector<double> edges = kernel.breakpoints();
  std::erase_if(edges, [&](double r) { return r <= from || r >= to; });
  edges.insert(edges.end(), {from, to});
  for (int k = 1; k < 50; ++k) edges.push_back(from + std::ldexp(to - from, -k));
  for (int k = 2; k < 30; ++k) edges.push_back(to - std::ldexp(to - from, -k));
  for (int k = 1; from + k * widest < to; ++k) edges.push_back(from + k * widest);
  std::sort(edges.begin(), edges.end());
  const auto shell = [&](double r) {
    return kernel.value(r) * dimension * ball_volume(dimension, r) / r * weight(r);
  };
  double sum = 0;
  for (std::size_t k = 1; k < edges.size(); ++k) {
    sum += boost::math::quadrature::gauss<double, 15>::integrate(shell, edges[k - 1], edges[k]);
  }
  return sum;
}

double far_end(const Kernel& kernel, double mass) {
  return std::isfinite(kernel.range()) ? kernel.range() : kernel.radius_beyond(mass);
}

TEST(Kernel, MassesAreIntegralsOfTheValueAndAddUpToOne) {
  for_each_kernel([](const Kernel& kernel, int dimension) {
    const double end = far_end(kernel, 1e-28);
    EXPECT_NEAR(shell_integral(kernel, dimension, 0, end), 1, 1e-10);
    for (const double mass : {1e-15, 0.3}) {
      const double near = kernel.radius_within(mass);
      EXPECT_NEAR(shell_integral(kernel, dimension, 0, near) / kernel.mass_within(near), 1, 1e-9);
    }
    for (const double mass : {1e-7, 0.3}) {
      const double far = kernel.radius_beyond(mass);
      EXPECT_NEAR(shell_integral(kernel, dimension, far, end) / kernel.mass_beyond(far), 1, 1e-7);
      EXPECT_NEAR(kernel.mass_within(far) + kernel.mass_beyond(far), 1, 1e-15);
    }
  });
}

TEST(Kernel, InversesHoldDownToTheSmallestMass) {
  for_each_kernel([](const Kernel& kernel, int) {
    constexpr double kUp = 1 + 1e-12;
    for (const double mass : {0x1p-64, 1e-13, 3e-7, 2e-6, 1e-3, 0.1, 0.49, 0.51, 0.99}) {
      const double near = kernel.radius_within(mass);
      EXPECT_LE(kernel.mass_within(near / kUp), mass);
      EXPECT_GE(kernel.mass_within(near * kUp), mass);
      const double far = kernel.radius_beyond(mass);
      EXPECT_GE(kernel.mass_beyond(far / kUp), mass);
      EXPECT_LE(kernel.mass_beyond(far * kUp), mass);
    }
    EXPECT_EQ(kernel.radius_within(0), 0);
    EXPECT_EQ(kernel.radius_beyond(0), kernel.range());
  });
}

TEST(Kernel, TransformMatchesQuadratureAtSmallAndLargeWavenumbers) {
  for_each_kernel([](const Kernel& kernel, int dimension) {
    const double end = far_end(kernel, 1e-11);
    const bool ends_at_neglected_mass =
        !kernel.spec().cutoff && std::isfinite(kernel.range()) &&
        std::isinf(Kernel(kernel.spec(), odd_box(dimension), KernelUse::displacement).range());
    EXPECT_EQ(kernel.transform(0), 1);
    for (const double q : {1e-4, 3.7, 41.0, 900.0}) {
      if (q * end > 3000) continue;
      const double expected = shell_integral(kernel, dimension, 0, end, 6 / q, [&](double r) {
        if (dimension == 1) return std::cos(q * r);
        return dimension == 2 ? ::j0(q * r) : std::sin(q * r) / (q * r);
      });
      EXPECT_NEAR(kernel.transform(q), expected, ends_at_neglected_mass ? 4e-6 : 1e-9) << q;
    }
  });
}

TEST(Kernel, NumericalTransformHoldsAtHugeWavenumbers) {
  for (const int dimension : {1, 2, 3}) {
    for (const Shape shape : {Shape::bessel, Shape::half_normal}) {
      const Kernel uncut({shape, 0.2}, odd_box(dimension), KernelUse::displacement);
      const Kernel cut({shape, 0.2, 0, 12.0}, odd_box(dimension), KernelUse::displacement);
      for (const double q : {3e2, 1e4, 1e7})
        EXPECT_NEAR(cut.transform(q), uncut.transform(q), 1e-10);
    }
  }
}

TEST(Kernel, MaximumIsReachedAndNeverExceeded) {
  for_each_kernel([](const Kernel& kernel, int) {
    for (const double from : {0.01, 0.15, 0.35, 0.6}) {
      double largest = 0;
      for (int k = 0; k <= 300; ++k) largest = std::max(largest, kernel.value(from + k * 0.001));
      EXPECT_LE(largest, kernel.maximum(from, from + 0.3) * (1 + 1e-14));
      EXPECT_GE(largest, kernel.maximum(from, from + 0.3) * 0.98);
    }
  });
}

TEST(Kernel, ShapesFollowTheirFormulas) {
  const auto ratio = [](const KernelSpec& spec, int dimension) {
    const Kernel kernel(spec, odd_box(dimension), KernelUse::displacement);
    return kernel.value(1) / kernel.value(0.5);
  };
  for (const int d : {1, 2, 3}) {
    EXPECT_NEAR(ratio({Shape::gaussian, 0.5}, d), std::exp(-1.5), 1e-14);
    EXPECT_NEAR(ratio({Shape::half_normal, 0.5}, d), std::exp(-1.5) / std::pow(2, d - 1), 1e-14);
    EXPECT_NEAR(ratio({Shape::exponential, 0.25}, d), std::exp(-2), 1e-14);
    EXPECT_NEAR(ratio({Shape::polynomial, 1, 2}, d), std::pow(0.5 / 0.875, 2), 1e-14);
    EXPECT_NEAR(ratio({Shape::student, 0.5, 1}, d), std::pow(0.4, 1 + d / 2.0), 1e-14);
    EXPECT_NEAR(ratio({Shape::table, 1, 0, {}, {0.6, 1.4}, {4, 2}}, d), 0.75, 1e-14);
    const Kernel bessel({Shape::bessel, 0.5}, odd_box(d), KernelUse::displacement);
    EXPECT_NEAR(bessel.transform(3), 4.0 / 13, 1e-14);
    const Kernel global({Shape::global}, odd_box(d), KernelUse::interaction);
    EXPECT_DOUBLE_EQ(global.value(7), 1 / odd_box(d).volume());
  }
}

TEST(Kernel, InteractionEndsAtTheNeglectedMassAndHasAFlatCore) {
  const KernelSpec spec{Shape::bessel, 0.2};
  const Kernel whole(spec, odd_box(2), KernelUse::displacement);
  const Kernel cut(spec, odd_box(2), KernelUse::interaction);
  EXPECT_NEAR(whole.mass_beyond(cut.range()) / kNeglectedMass, 1, 1e-12);
  EXPECT_NEAR(whole.mass_within(cut.core_radius()) / kCoreMass, 1, 1e-5);
  EXPECT_EQ(cut.value(cut.range()), 0);
  EXPECT_DOUBLE_EQ(cut.value(0), cut.value(cut.core_radius()));
  EXPECT_TRUE(std::isinf(whole.value(0)));
  EXPECT_TRUE(cut.is_singular() && is_singular({Shape::half_normal}, 3));
  EXPECT_FALSE(is_singular(spec, 1) || is_singular({Shape::exponential}, 3));
}

TEST(Kernel, VeryFatTailsHaveInverses) {
  for (const int dimension : {1, 2, 3}) {
    const Kernel kernel({Shape::student, 1, 0.1}, odd_box(dimension), KernelUse::displacement);
    for (const double mass : {0x1p-64, 1e-3, 0.4, 0.9}) {
      EXPECT_NEAR(kernel.mass_beyond(kernel.radius_beyond(mass)) / mass, 1, 1e-12);
    }
  }
}

TEST(Kernel, OneWithoutMassIsRefused) {
  const KernelSpec zeros{Shape::table, 1, 0, {}, {0, 1}, {0, 0}};
  const KernelSpec ring{Shape::table, 1, 0, 0.5, {1, 2}, {0, 1}};
  EXPECT_THROW(Kernel(zeros, odd_box(2), KernelUse::interaction), InputError);
  EXPECT_THROW(Kernel(ring, odd_box(2), KernelUse::interaction), InputError);
}

}  // namespace
}  // namespace sward
