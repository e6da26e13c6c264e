#include "model/kernel/kernel_transform.hpp"

#include <boost/math/quadrature/gauss.hpp>
#include <boost/math/special_functions/legendre.hpp>
#include <cmath>
#include <complex>
#include <numbers>

namespace sward {
namespace {

constexpr int kTransformNodes = NumericalTransform::kNodes;
constexpr double kNegligibleInTransform = 1e-13;

struct GaussRule {
  NumericalTransform::Nodes x{}, weight{};
  // Row n times a function's values at x is its coefficient of the Legendre polynomial P_n.
  std::array<NumericalTransform::Nodes, kTransformNodes> to_legendre{};

  GaussRule() {
    using Half = boost::math::quadrature::gauss<double, kTransformNodes>;
    for (int i = 0; i < kTransformNodes; ++i) {
      x[i] = Half::abscissa()[i / 2] * (i % 2 == 0 ? 1 : -1);
      weight[i] = Half::weights()[i / 2];
      for (int n = 0; n < kTransformNodes; ++n) {
        to_legendre[n][i] = (n + 0.5) * weight[i] * boost::math::legendre_p(n, x[i]);
      }
    }
  }
};

const GaussRule& gauss_rule() {
  static const GaussRule rule;
  return rule;
}

// The mean of cos(q . r) over directions, for z = q r.
double isotropic_wave(int dimension, double z) {
  if (dimension == 1) return std::cos(z);
  return dimension == 2 ? ::j0(z) : std::sin(z) / z;
}

// The smooth A(z) for which that wave is the real part of A exp(i z); for z > 20.
std::complex<double> wave_amplitude(int dimension, double z) {
  if (dimension == 1) return 1;
  if (dimension == 3) return {0, -1 / z};
  std::complex<double> term = std::complex<double>(1, -1) / std::sqrt(std::numbers::pi * z);
  std::complex<double> sum = term;
  for (int k = 1; k < 20 && std::norm(term) > 1e-30; ++k) {  // Hankel's expansion
    const double factor = (2 * k - 1) * (2 * k - 1) / (8 * k * z);
    term = {term.imag() * factor, -term.real() * factor};
    sum += term;
  }
  return sum;
}

}  // namespace

NumericalTransform::NumericalTransform(const Kernel& kernel, int dimension)
    : dimension_(dimension) {
  const double end = kernel.radius_beyond(kNegligibleInTransform);
  double from = kernel.radius_within(kNegligibleInTransform);
  for (const double kink : kernel.breakpoints()) {
    if (kink <= from || kink >= end) continue;
    add_panels(kernel, from, kink);
    from = kink;
  }
  add_panels(kernel, from, end);
  // The transform holds no frequency above `end`, so 20 points resolve a band of this width.
  band_width_ = 8 / end;
}

// No panel spans more than an octave, so that the wave's amplitude is smooth on it too.
void NumericalTransform::add_panels(const Kernel& kernel, double from, double to) {
  const auto& rule = gauss_rule();
  Panel panel{(from + to) / 2, (to - from) / 2};
  if (to <= 2 * from) {
    std::array<double, 2> highest{};
    for (int i = 0; i < kNodes; ++i) {
      const double r = panel.middle + panel.half_width * rule.x[i];
      panel.density[i] = kernel.value(r) * dimension_ * ball_volume(dimension_, r) / r;
      for (int k : {0, 1}) highest[k] += rule.to_legendre[kNodes - 1 - k][i] * panel.density[i];
    }
    const double error = panel.half_width * (std::abs(highest[0]) + std::abs(highest[1]));
    if (error < 1e-12 || to - from < 1e-13 * to) {
      panels_.push_back(panel);
      return;
    }
  }
  add_panels(kernel, from, panel.middle);
  add_panels(kernel, panel.middle, to);
}

double NumericalTransform::integrate_slow_wave(const Panel& panel, double q) const {
  const auto& rule = gauss_rule();
  double sum = 0;
  for (int i = 0; i < kNodes; ++i) {
    const double r = panel.middle + panel.half_width * rule.x[i];
    sum += rule.weight[i] * panel.density[i] * isotropic_wave(dimension_, q * r);
  }
  return sum * panel.half_width;
}

// Filon's method: over [-1, 1], P_n(x) exp(i k x) integrates to 2 i^n j_n(k).
double NumericalTransform::integrate_fast_wave(const Panel& panel, double q) const {
  const auto& rule = gauss_rule();
  std::array<std::complex<double>, kNodes> smooth{};
  for (int i = 0; i < kNodes; ++i) {
    const double r = panel.middle + panel.half_width * rule.x[i];
    smooth[i] = panel.density[i] * wave_amplitude(dimension_, q * r);
  }
  const double k = q * panel.half_width;
  double previous = std::cos(k) / k;
  double bessel = std::sin(k) / k;
  std::complex<double> phase = std::polar(2 * panel.half_width, q * panel.middle);
  double sum = 0;
  for (int n = 0; n < kNodes; ++n) {
    std::complex<double> coefficient = 0;
    for (int i = 0; i < kNodes; ++i) coefficient += rule.to_legendre[n][i] * smooth[i];
    sum += bessel * (phase * coefficient).real();
    phase = {-phase.imag(), phase.real()};
    const double next = (2 * n + 1) / k * bessel - previous;
    previous = bessel;
    bessel = next;
  }
  return sum;
}

double NumericalTransform::integrate(double q) const {
  double sum = 0;
  for (const Panel& panel : panels_) {
    const bool slow = q * panel.half_width < 10;
    sum += slow ? integrate_slow_wave(panel, q) : integrate_fast_wave(panel, q);
  }
  return sum;
}

NumericalTransform::Nodes NumericalTransform::fit_band(double band) const {
  Nodes coefficients{};
  for (int i = 0; i < kNodes; ++i) {
    const double angle = std::numbers::pi * (i + 0.5) / kNodes;
    const double sample = integrate(band_width_ * (band + (1 + std::cos(angle)) / 2));
    for (int n = 0; n < kNodes; ++n) coefficients[n] += 2 * sample * std::cos(n * angle) / kNodes;
  }
  return coefficients;
}

double NumericalTransform::at(double q) {
  const double band = std::floor(q / band_width_);
  auto found = bands_.find(band);
  if (found == bands_.end()) found = bands_.emplace(band, fit_band(band)).first;
  const Nodes& coefficients = found->second;
  const double x = 2 * (q / band_width_ - band) - 1;
  double b1 = 0;
  double b2 = 0;
  for (int n = kNodes - 1; n > 0; --n) {  // Clenshaw's recurrence
    const double b0 = 2 * x * b1 - b2 + coefficients[n];
    b2 = b1;
    b1 = b0;
  }
  return x * b1 - b2 + coefficients[0] / 2;
}

}  // namespace sward
