#include "theory/wavenumbers.hpp"

#include <algorithm>
#include <boost/math/quadrature/gauss_kronrod.hpp>
#include <boost/math/tools/minima.hpp>
#include <cmath>
#include <numbers>

namespace sward {
namespace {

// Bisects until each part meets an absolute tolerance, which Boost's own recursion does not offer.
double integrate_octave(const std::function<double(double)>& f, double from, double to,
                        double tolerance, int& panels) {
  using Rule = boost::math::quadrature::gauss_kronrod<double, 31>;
  const double middle = (from + to) / 2;
  const double half = (to - from) / 2;
  double error = 0;
  const double sum =
      Rule::integrate([&](double x) { return half * f(middle + half * x); }, -1, 1, 0, 0, &error);
  ++panels;
  if (!(error > tolerance + 1e-9 * std::abs(sum)) || half < 1e-7 * to) return sum;
  return integrate_octave(f, from, middle, tolerance, panels) +
         integrate_octave(f, middle, to, tolerance, panels);
}

}  // namespace

void LengthScales::include(double length) {
  if (!(length > 0) || std::isinf(length)) return;
  shortest = shortest > 0 ? std::min(shortest, length) : length;
  longest = std::max(longest, length);
}

void LengthScales::include(const Kernel& kernel) {
  if (!kernel.is_global()) include(kernel.radius_within(0.5));
}

Peak highest_peak(const LengthScales& scales, const std::function<double(double)>& f) {
  constexpr double kStep = 1.01;
  const double first = 1e-3 / scales.longest;
  const double last = 100 / scales.shortest;
  Peak best{first, f(first)};
  for (int k = 1; first * std::pow(kStep, k) < last; ++k) {
    const double q = first * std::pow(kStep, k);
    const double value = f(q);
    if (value > best.value) best = {q, value};
  }
  const double centre = best.wavenumber;
  const auto found = boost::math::tools::brent_find_minima(
      [&](double factor) { return -f(centre * factor); }, 1 / kStep, kStep, 26);
  return {centre * found.first, -found.second};
}

// Octave by octave, until the rest is negligible or oscillates too fast to follow. What is left
// of a power law is a geometric series.
double integrate_over_wavevectors(int dimension, const LengthScales& scales, double tolerance,
                                  const std::function<double(double)>& f) {
  const double shell = dimension * ball_volume(dimension, 1 / (2 * std::numbers::pi));
  const std::function<double(double)> integrand = [&](double q) {
    return shell * (dimension > 1 ? q : 1) * (dimension > 2 ? q : 1) * f(q);
  };
  int panels = 0;
  double q = 1e-5 / scales.longest;
  double sum = integrate_octave(integrand, 0, q, tolerance, panels);
  double last = 0;
  double before = 0;
  for (; q * scales.shortest < 1e12; q *= 2) {
    before = last;
    panels = 0;
    last = integrate_octave(integrand, q, 2 * q, tolerance, panels);
    sum += last;
    if (q * scales.shortest < 30) continue;
    if (std::abs(last) + std::abs(before) < tolerance) return sum;
    if (panels > 200) break;
  }
  const double ratio = last / before;
  if (ratio > 0 && ratio < 0.7) return sum + last * ratio / (1 - ratio);
  return std::abs(last) < 1e5 * tolerance ? sum : NAN;
}

void for_each_lattice_length(int dimension, const Point& spacing, double radius,
                             const std::function<void(double, int)>& visit) {
  std::array<int, 3> last{};
  for (int axis = 0; axis < dimension; ++axis)
    last[axis] = static_cast<int>(radius / spacing[axis]);
  for (int i = 0; i <= last[0]; ++i) {
    for (int j = 0; j <= last[1]; ++j) {
      for (int k = 0; k <= last[2]; ++k) {
        const double length = std::hypot(i * spacing[0], j * spacing[1], k * spacing[2]);
        if (length <= radius) visit(length, (i > 0 ? 2 : 1) * (j > 0 ? 2 : 1) * (k > 0 ? 2 : 1));
      }
    }
  }
}

double lattice_cost(int dimension, const Point& spacing, double radius) {
  double cost = 1;
  for (int axis = 0; axis < dimension; ++axis) cost *= std::floor(radius / spacing[axis]) + 1;
  return cost;
}

Point reciprocal_spacing(const Domain& domain) {
  Point spacing{};
  for (int axis = 0; axis < domain.dimension; ++axis) {
    spacing[axis] = 2 * std::numbers::pi / domain.size[axis];
  }
  return spacing;
}

}  // namespace sward
