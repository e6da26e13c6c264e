#include <boost/math/special_functions/bessel.hpp>
#include <boost/math/special_functions/beta.hpp>
#include <boost/math/special_functions/erf.hpp>
#include <boost/math/special_functions/gamma.hpp>
#include <cmath>
#include <numbers>

#include "model/errors.hpp"
#include "model/kernel/kernel_profile.hpp"

namespace sward {
namespace {

namespace special = boost::math;

// Shapes for which z = x^2 / 2, or z = x, has the gamma distribution of order a.
class GammaProfile : public KernelProfile {
 public:
  // The profile is exp(-z) / x^pole.
  GammaProfile(int dimension, bool squared, int pole)
      : KernelProfile(dimension),
        squared_(squared),
        pole_(pole),
        a_(Real(dimension - pole) / (squared ? 2 : 1)),
        gamma_(special::tgamma(a_)),
        peak_(1 / (sphere(1) * gamma_ * (squared ? std::exp2(a_ - 1) : 1))) {}

  Real value(Real x) const override { return over_pole(peak_ * std::exp(-z_of(x)), x); }
  Real written(Real x) const override { return over_pole(std::exp(-z_of(x)), x); }
  Real within(Real x) const override { return special::gamma_p(a_, z_of(x)); }
  Real beyond(Real x) const override { return special::gamma_q(a_, z_of(x)); }

  Real radius(Real inside, Real outside) const override {
    const bool near = inside < outside;
    if (a_ == 0.5L) {
      return std::numbers::sqrt2_v<Real> *
             (near ? special::erf_inv(inside) : special::erfc_inv(outside));
    }
    if (a_ == 1) return x_of(near ? -std::log1p(-inside) : -std::log(outside));
    // The first two terms of the series at 0, and of the expansion at infinity.
    if (near) {
      const Real z = std::exp(std::log(inside * a_ * gamma_) / a_);
      return refine(x_of(z / (1 - z / (a_ + 1))), inside, outside);
    }
    const Real first = -std::log(outside * gamma_);
    const Real second = first + (a_ - 1) * std::log(first + 2 * a_ - 1);
    return refine(x_of(first + (a_ - 1) * std::log(second + 1)), inside, outside);
  }

 private:
  Real over_pole(Real height, Real x) const {
    for (int k = 0; k < pole_; ++k) height /= x;
    return height;
  }
  Real z_of(Real x) const { return squared_ ? x * x / 2 : x; }
  Real x_of(Real z) const { return squared_ ? std::sqrt(2 * z) : z; }

  bool squared_;
  int pole_;
  Real a_, gamma_, peak_;
};

struct GaussianProfile : GammaProfile {
  explicit GaussianProfile(int dimension) : GammaProfile(dimension, true, 0) {}
  std::optional<double> transform(double q) const override { return std::exp(-q * q / 2); }
};

struct HalfNormalProfile : GammaProfile {
  explicit HalfNormalProfile(int dimension) : GammaProfile(dimension, true, dimension - 1) {}
  std::optional<double> transform(double q) const override {
    using std::numbers::pi;
    if (dimension() == 1) return std::exp(-q * q / 2);
    if (dimension() == 3) return std::sqrt(pi / 2) * std::erf(q / std::numbers::sqrt2) / q;
    const double z = q * q / 4;
    if (z < 600) return std::exp(-z) * special::cyl_bessel_i(0, z);
    const double t = 1 / (8 * z);  // I0 overflows; its expansion at infinity
    return (1 + t * (1 + t * (4.5 + t * 37.5))) / std::sqrt(2 * pi * z);
  }
};

struct ExponentialProfile : GammaProfile {
  explicit ExponentialProfile(int dimension) : GammaProfile(dimension, false, 0) {}
  std::optional<double> transform(double q) const override {
    return std::pow(1 + q * q, -0.5 * (dimension() + 1));
  }
};

struct OddBesselProfile : GammaProfile {
  explicit OddBesselProfile(int dimension) : GammaProfile(dimension, false, dimension / 2) {}
  std::optional<double> transform(double q) const override { return 1 / (1 + q * q); }
};

struct PlaneBesselProfile : KernelProfile {
  PlaneBesselProfile() : KernelProfile(2) {}
  Real value(Real x) const override {
    return x > 0 ? special::cyl_bessel_k(0, x) / sphere(1) : std::numeric_limits<Real>::infinity();
  }
  Real written(Real x) const override { return special::cyl_bessel_k(0, x); }
  Real beyond(Real x) const override { return x > 0 ? x * special::cyl_bessel_k(1, x) : 1; }
  // 1 - x K1(x) = sum t^(k+1) (psi(k+1) + psi(k+2) - ln t) / (k! (k+1)!), with t = x^2 / 4.
  Real within(Real x) const override {
    if (x > 0.5L || x == 0) return 1 - beyond(x);
    const Real t = x * x / 4;
    Real bracket = 1 - 2 * std::numbers::egamma_v<Real> - std::log(t);
    Real power = t;
    Real sum = 0;
    for (int k = 1; k <= 10; ++k) {
      sum += power * bracket;
      power *= t / (k * (k + 1));
      bracket += Real{1} / k + Real{1} / (k + 1);
    }
    return sum;
  }
  Real radius(Real inside, Real outside) const override {
    const Real guess = inside < outside ? 2 * std::sqrt(inside / (0.5L - std::log(inside)))
                                        : 1 - std::log(outside);
    return refine(guess, inside, outside);
  }
  std::optional<double> transform(double q) const override { return 1 / (1 + q * q); }
};

struct TophatProfile : KernelProfile {
  using KernelProfile::KernelProfile;
  Real support() const override { return 1; }
  Real value(Real /*x*/) const override { return 1 / ball(1); }
  Real written(Real /*x*/) const override { return 1; }
  Real within(Real x) const override { return ball(x) / ball(1); }
  Real beyond(Real x) const override {
    return (1 - x) * (1 + (dimension() > 1 ? x : 0) + (dimension() > 2 ? x * x : 0));
  }
  Real radius(Real inside, Real /*outside*/) const override {
    if (dimension() == 1) return inside;
    return dimension() == 2 ? std::sqrt(inside) : std::cbrt(inside);
  }
  std::optional<double> transform(double q) const override {
    if (dimension() == 1) return std::sin(q) / q;
    if (dimension() == 2) return 2 * special::cyl_bessel_j(1, q) / q;
    return 3 * special::sph_bessel(1, q) / q;
  }
};

// All of its mass is at 1, so it has no values.
struct RingProfile : KernelProfile {
  using KernelProfile::KernelProfile;

  Real support() const override { return 1; }
  Real value(Real /*x*/) const override { return 0; }
  Real written(Real /*x*/) const override { return 0; }
  Real within(Real x) const override { return x < 1 ? 0 : 1; }
  Real beyond(Real x) const override { return 1 - within(x); }
  Real radius(Real /*inside*/, Real /*outside*/) const override { return 1; }
  std::optional<double> transform(double q) const override {
    if (dimension() == 1) return std::cos(q);
    return dimension() == 2 ? special::cyl_bessel_j(0, q) : std::sin(q) / q;
  }
};

// Shapes for which some u(x) in [0, 1] has the beta distribution of orders d / 2 and b.
class BetaProfile : public KernelProfile {
 public:
  BetaProfile(int dimension, Real b)
      : KernelProfile(dimension), a_(Real(dimension) / 2), b_(b), beta_(special::beta(a_, b)) {}

  Real within(Real x) const override {
    const Share s = share_of(x);
    return s.u < s.rest ? special::ibeta(a_, b_, s.u) : special::ibetac(b_, a_, s.rest);
  }
  Real beyond(Real x) const override {
    const Share s = share_of(x);
    return s.u < s.rest ? special::ibetac(a_, b_, s.u) : special::ibeta(b_, a_, s.rest);
  }
  // In 2D the mass beyond is (1 - u)^b. Elsewhere the power law at the nearer end is the guess.
  Real radius(Real inside, Real outside) const override {
    const bool near = inside < outside;
    if (dimension() == 2) {
      const Real log_rest = (near ? std::log1p(-inside) : std::log(outside)) / b_;
      return x_of({-std::expm1(log_rest), std::exp(log_rest)});
    }
    const Real order = near ? a_ : b_;
    const Real t = std::exp(std::log((near ? inside : outside) * order * beta_) / order);
    const Real guess = x_of(near ? Share{t, 1 - t} : Share{1 - t, t});
    return !near && t < 1e-17L ? guess : refine(guess, inside, outside);
  }

 protected:
  struct Share {
    Real u, rest;  // u and 1 - u, each accurate when small
  };
  virtual Share share_of(Real x) const = 0;
  virtual Real x_of(Share s) const = 0;

  Real a_, b_, beta_;
};

class PolynomialProfile : public BetaProfile {
 public:
  PolynomialProfile(int dimension, Real m)
      : BetaProfile(dimension, m + 1), edge_(std::sqrt(1 + m / 2)) {}
  Real support() const override { return edge_; }
  Real value(Real x) const override { return written(x) * 2 / (beta_ * sphere(edge_) * edge_); }
  // Several times faster than pow in long double.
  Real written(Real x) const override {
    return b_ == 1 ? 1 : std::exp((b_ - 1) * std::log(share_of(x).rest));
  }

 private:
  Share share_of(Real x) const override {
    const Real y = std::min(x / edge_, Real{1});
    return {y * y, (1 - y) * (1 + y)};
  }
  Real x_of(Share s) const override { return edge_ * std::sqrt(s.u); }

  Real edge_;
};

class StudentProfile : public BetaProfile {
 public:
  using BetaProfile::BetaProfile;
  Real value(Real x) const override { return written(x) * 2 / (beta_ * sphere(1)); }
  Real written(Real x) const override { return std::exp(-(a_ + b_) * std::log1p(x * x)); }
  // 2 (q / 2)^p K_p(q) / Gamma(p) in every dimension. Its factors overflow for a large p.
  std::optional<double> transform(double q) const override {
    if (b_ > 12) return std::nullopt;
    const Real power = std::exp(b_ * std::log(Real{q} / 2));
    return static_cast<double>(2 * power * special::cyl_bessel_k(b_, Real{q}) / std::tgamma(b_));
  }

 private:
  Share share_of(Real x) const override { return {x * x / (1 + x * x), 1 / (1 + x * x)}; }
  Real x_of(Share s) const override { return std::sqrt(s.u / s.rest); }
};

}  // namespace

std::unique_ptr<const KernelProfile> make_profile(const KernelSpec& spec, int dimension) {
  switch (spec.shape) {
    case KernelShape::gaussian:
      return std::make_unique<GaussianProfile>(dimension);
    case KernelShape::half_normal:
      return std::make_unique<HalfNormalProfile>(dimension);
    case KernelShape::exponential:
      return std::make_unique<ExponentialProfile>(dimension);
    case KernelShape::bessel:
      if (dimension == 2) return std::make_unique<PlaneBesselProfile>();
      return std::make_unique<OddBesselProfile>(dimension);
    case KernelShape::tophat:
      return std::make_unique<TophatProfile>(dimension);
    case KernelShape::polynomial:
      if (!(spec.exponent >= 0)) throw InputError("a polynomial kernel needs m >= 0");
      return std::make_unique<PolynomialProfile>(dimension, spec.exponent);
    case KernelShape::student:
      if (!(spec.exponent > 0)) throw InputError("a student kernel needs p > 0");
      return std::make_unique<StudentProfile>(dimension, spec.exponent);
    case KernelShape::table:
      return make_table_profile(spec, dimension);
    case KernelShape::ring:
      return std::make_unique<RingProfile>(dimension);
    case KernelShape::global:
      break;
  }
  throw std::logic_error("a global kernel has no radial profile");
}

}  // namespace sward
