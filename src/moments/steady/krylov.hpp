#pragma once

#include <complex>
#include <optional>

#include "moments/equations/dynamics.hpp"

namespace sward {

// The dynamics near one state, for directions measured in units of its error scales. The Jacobian
// J is never formed: its product with a direction is a difference of two derivatives. Collective.
class Linearisation {
 public:
  // The first `numbers` values of a state are the same on every rank. The slope is measured from
  // `wanted_slope`, if that is given.
  Linearisation(Dynamics& dynamics, std::size_t numbers, Field state, double typical_rate,
                View wanted_slope = {});

  const Field& state() const { return state_; }
  const Field& scales() const { return scales_; }
  const Field& scaled_slope() const { return scaled_slope_; }
  // The largest relative change that the slope makes in the time that a value takes to settle.
  double residual() const;
  std::uint64_t evaluations() const { return evaluations_; }

  // Solves (shift - J) x = right by GMRES; none if that makes little headway.
  std::optional<Field> solve_shifted(double shift, Field right);
  // The largest real part among the eigenvalues of J that `start` excites; NaN on failure.
  double leading_growth_rate(Field start);

 private:
  class Arnoldi;
  Field apply_shifted(double shift, const Field& direction);
  double settling_rate(std::size_t index) const;

  Dynamics& dynamics_;
  std::size_t numbers_;
  double typical_rate_;
  Field state_, slope_, scales_, scaled_slope_;
  std::uint64_t evaluations_ = 1;
};

// The eigenvalues of a square Hessenberg matrix given by its columns, each with the size of the
// last entry of its unit eigenvector.
std::vector<std::pair<std::complex<double>, double>> ritz_values(const std::vector<Field>& columns);

}  // namespace sward
