#pragma once

#include <complex>
#include <functional>
#include <optional>
#include <vector>

#include "model/kernel/kernel.hpp"

// The equilibrium of one competing species in unbounded space under the closure `bolker_pacala`.
// With density n, covariance c and competition kernel w, it solves n = K - cbar / n, where
// K = (birth - death) / strength and cbar is the integral of w c.
namespace sward {

struct LogisticRates {
  double birth = 0;
  double death = 0;  // with self-competition
  double strength = 0;

  double capacity() const { return (birth - death) / strength; }
};

// Where there are two, the larger is the stable one.
struct LogisticEquilibria {
  std::optional<double> density;
  std::optional<double> saddle;
};

// The roots above `lowest` of n - K + excess(n), where excess = cbar / n is convex.
LogisticEquilibria logistic_equilibria(double capacity, double lowest,
                                       const std::function<double(double)>& excess);

// Closed forms for `bessel` kernels, in one to three dimensions.
struct BesselLogistic {
  // c(r) = n * the sum over modes of weight * L(rate), with L the `bessel` kernel. A complex pair
  // gives a damped sinusoid.
  struct Mode {
    std::complex<double> rate;
    std::complex<double> weight;
  };

  int dimension = 2;
  LogisticRates rates;
  double dispersal_lambda = 0;  // 0: global dispersal
  double competition_lambda = 0;

  // Between K / 2 and K, or 0 with global dispersal.
  double lowest_density() const;
  // These hold for any n above that; n = K gives the long-range approximation.
  std::vector<Mode> modes(double n) const;
  // cbar / n.
  double excess(double n) const;
  // The integral of c over the ball of radius r.
  double covariance_within(double n, double r) const;

  LogisticEquilibria equilibria() const;
};

// Any kernels, by quadrature over wavenumbers.
struct KernelLogistic {
  int dimension = 2;
  LogisticRates rates;
  Kernel competition;                 // not global
  std::optional<Kernel> dispersal{};  // if absent, diffusion must be positive
  double diffusion = 0;
  double jump_rate = 0;
  std::optional<Kernel> jump{};

  // The transform of c / n.
  double spectrum(double n, double q) const;
  // cbar / n. Throws NotApplicable if the integral diverges.
  double excess(double n) const;
  // At or below this density, fluctuations of some wavelength grow without end.
  double lowest_density() const;

  LogisticEquilibria equilibria() const;
};

}  // namespace sward
