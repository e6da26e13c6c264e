#include <algorithm>
#include <boost/math/quadrature/gauss_kronrod.hpp>
#include <cmath>
#include <numbers>

#include "theory/bolker_pacala.hpp"

namespace sward {
namespace {

using ComplexRate = std::complex<double>;

// The integral of L(z) L(lambda).
ComplexRate bessel_overlap(int dimension, ComplexRate z, double lambda) {
  using std::numbers::pi;
  const ComplexRate product = z * lambda;
  if (dimension == 1) return product / (2.0 * (z + lambda));
  if (dimension == 3) return product * product / (4 * pi * (z + lambda));
  const ComplexRate gap = z / lambda - 1.0;
  const ComplexRate log_over_gap =
      std::abs(gap) < 1e-5 ? 1.0 - gap / 2.0 + gap * gap / 3.0 : std::log(z / lambda) / gap;
  return product * z * log_over_gap / (2 * pi * (z + lambda));
}

// The mass of L(z) beyond r, for x = z r. In 2D it is x K1(x), for which Boost takes no complex
// argument; K1(x) = exp(-x) / x * the integral of 2 s^2 exp(-s^2) sqrt(s^2 + 2 x) over s > 0.
ComplexRate bessel_mass_beyond(int dimension, ComplexRate x) {
  if (dimension != 2) return std::exp(-x) * (dimension == 3 ? 1.0 + x : 1.0);
  const auto integrand = [x](double s) {
    return 2 * s * s * std::exp(-s * s) * std::sqrt(s * s + 2.0 * x);
  };
  using Rule = boost::math::quadrature::gauss_kronrod<double, 31>;
  return std::exp(-x) * Rule::integrate(integrand, 0.0, 7.0, 15, 1e-13);
}

}  // namespace

std::vector<BesselLogistic::Mode> BesselLogistic::modes(double n) const {
  const double f = rates.birth;
  const double a = rates.strength * n;
  const double mortality = rates.death + a;
  if (dispersal_lambda == 0) {
    return {{competition_lambda * std::sqrt(1 + a / mortality), -a / (mortality + a)}};
  }
  // The roots p = (rate / dispersal_lambda)^2 have this sum and product.
  const double e2 = std::pow(competition_lambda / dispersal_lambda, 2);
  const double sum = 1 + e2 + (a * e2 - f) / mortality;
  const double product = e2 * (mortality + a - f) / mortality;
  double discriminant = sum * sum - 4 * product;
  // At a double root the weights are infinite, but their effect is smooth: step aside.
  if (std::abs(discriminant) < 1e-10 * sum * sum) discriminant = 1e-10 * sum * sum;
  const ComplexRate upper = (sum + std::sqrt(ComplexRate(discriminant))) / 2.0;
  const ComplexRate lower = product / upper;
  const auto mode = [&](ComplexRate p, ComplexRate other) {
    return Mode{dispersal_lambda * std::sqrt(p), (p - 1.0) * (p - e2) / (p * (other - p))};
  };
  return {mode(upper, lower), mode(lower, upper)};
}

double BesselLogistic::excess(double n) const {
  ComplexRate sum = 0;
  for (const Mode& mode : modes(n)) {
    sum += mode.weight * bessel_overlap(dimension, mode.rate, competition_lambda);
  }
  return sum.real();
}

double BesselLogistic::covariance_within(double n, double r) const {
  ComplexRate sum = 0;
  for (const Mode& mode : modes(n)) {
    sum += mode.weight * (1.0 - bessel_mass_beyond(dimension, mode.rate * r));
  }
  return n * sum.real();
}

// A mode that does not decay is a wavenumber at which fluctuations grow. There is one at K / 2 and
// none at K.
double BesselLogistic::lowest_density() const {
  if (dispersal_lambda == 0) return 0;
  double low = rates.capacity() / 2;
  double high = rates.capacity();
  for (int halving = 0; halving < 40; ++halving) {
    const double middle = (low + high) / 2;
    const auto decays = [](const Mode& mode) { return mode.rate.real() > 0; };
    (std::ranges::all_of(modes(middle), decays) ? high : low) = middle;
  }
  return high;
}

LogisticEquilibria BesselLogistic::equilibria() const {
  return logistic_equilibria(rates.capacity(), lowest_density(),
                             [&](double n) { return excess(n); });
}

}  // namespace sward
