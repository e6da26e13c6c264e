#pragma once

#include <array>
#include <unordered_map>
#include <vector>

#include "model/kernel/kernel.hpp"

namespace sward {

// The Fourier transform of a kernel that has no closed form, to about 1e-11 at any wavenumber.
// Quadrature gives it at Chebyshev points of each band of wavenumbers that is asked for.
class NumericalTransform {
 public:
  static constexpr int kNodes = 20;
  using Nodes = std::array<double, kNodes>;

  NumericalTransform(const Kernel& kernel, int dimension);
  double at(double q);

 private:
  // The mass per unit radius at the Gauss points of an interval over which it is smooth.
  struct Panel {
    double middle = 0;
    double half_width = 0;
    Nodes density{};
  };

  void add_panels(const Kernel& kernel, double from, double to);
  double integrate(double q) const;
  double integrate_slow_wave(const Panel& panel, double q) const;
  double integrate_fast_wave(const Panel& panel, double q) const;
  Nodes fit_band(double band) const;

  int dimension_;
  double band_width_ = 0;
  std::vector<Panel> panels_;
  std::unordered_map<double, Nodes> bands_;  // Chebyshev coefficients, by the band's number
};

}  // namespace sward
