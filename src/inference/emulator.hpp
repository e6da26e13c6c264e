#pragma once

#include <optional>

#include "inference/polynomials.hpp"

namespace sward::inference {

// The mean and the covariance of the statistics as the parameters vary, learnt from runs at known
// places. The mean is a polynomial, and the covariance a constant.
class Emulator {
 public:
  Emulator(const Matrix& places, const Matrix& values);

  // The few combinations of the statistics that depend on the parameters. Each has variance 1.
  Matrix compress(const Matrix& values) const;
  // Their means; NaN at a place so far from the runs that a polynomial says nothing.
  Matrix expected(const Matrix& places) const;

  // Two measures of how far each column of values lies from what its place would give.
  struct Misfits {
    Vector chi_square, largest_deviation;
  };
  Misfits misfits(const Matrix& places, const Matrix& values) const;

 private:
  Polynomials basis_;
  Vector mean_, deviation_;  // [statistic]; the deviation is that of the residuals
  Matrix regression_;        // [statistic][monomial]
  Matrix whitening_;         // [statistic used][statistic]
  Matrix compression_;       // [combination][statistic]
  Matrix response_;          // [combination][monomial]
  Matrix leverage_;          // gives the orthonormal polynomials up to degree 2
  double greatest_leverage_ = 0;
};

// The chance that a run is of some sort, by logistic regression.
class Classifier {
 public:
  Classifier(const Matrix& places, const std::vector<bool>& is_of_sort);

  Vector log_chance(const Matrix& places) const;

 private:
  Polynomials basis_;
  Matrix weights_;  // one row, [monomial]
};

}  // namespace sward::inference
