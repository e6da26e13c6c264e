#include "inference/emulator.hpp"

#include <Eigen/Eigenvalues>
#include <algorithm>
#include <numeric>

#include "model/formula/arithmetic.hpp"

namespace sward::inference {
namespace {

constexpr int kHighestDegree = 4;
constexpr Eigen::Index kRunsForEachStatistic = 6, kMostStatistics = 800;
// Added to each variance. Statistics that nearly repeat each other differ by rare events, which no
// normal distribution describes.
constexpr double kNugget = 0.003;

// The rows that vary, and of too many those that the parameters explain best.
Indices choose_statistics(const Vector& variance, const Vector& residual, Eigen::Index most) {
  Indices chosen;
  for (Eigen::Index k = 0; k < variance.size(); ++k) {
    if (variance[k] > 0) chosen.push_back(k);
  }
  std::ranges::stable_sort(chosen, {}, [&](auto k) { return residual[k] / variance[k]; });
  chosen.resize(std::min(std::ssize(chosen), most));
  return chosen;
}

// What is left of a matrix with noise of variance 1 in every entry, after the shrinkage of its
// singular values that has the least squared error (Gavish and Donoho 2017).
Matrix without_noise(const Matrix& noisy) {
  const Eigen::SelfAdjointEigenSolver<Matrix> parts(gram(noisy.transpose()));
  const double rows = double(noisy.rows()), columns = double(noisy.cols());
  Vector kept = parts.eigenvalues();
  for (double& square : kept) {
    const double excess = square - rows - columns, gap = excess * excess - 4 * rows * columns;
    square = excess > 0 && gap > 0 ? std::sqrt(gap) / square : 0;
  }
  const Matrix scaled = parts.eigenvectors() * kept.asDiagonal();
  const Matrix filter = scaled * Matrix(parts.eigenvectors().transpose());
  return noisy * filter;
}

// Orthonormal rows that span a matrix's columns, but for traces; or else one row of zeros.
Matrix span_of(const Matrix& columns) {
  const Eigen::SelfAdjointEigenSolver<Matrix> parts(gram(columns.transpose()));
  const Eigen::Index rank = (parts.eigenvalues().array() > 0.1).count();
  if (rank == 0) return Matrix::Zero(1, columns.rows());
  const Matrix unit = parts.eigenvectors().rightCols(rank) *
                      parts.eigenvalues().tail(rank).cwiseSqrt().cwiseInverse().asDiagonal();
  return Matrix(columns * unit).transpose();
}

double log_logistic(double x) {
  return std::min(x, 0.0) - formula::logarithm(1 + formula::exponential(-std::abs(x)));
}

}  // namespace

Emulator::Emulator(const Matrix& places, const Matrix& values)
    : basis_(places, kHighestDegree), mean_(values.rowwise().mean()) {
  const Matrix monomials = basis_.monomials(places), polynomials = basis_.orthonormal() * monomials;
  const Eigen::Index freedom = places.cols() - monomials.rows(), low = basis_.up_to(2);
  leverage_ = basis_.orthonormal().topLeftCorner(low, low);
  greatest_leverage_ = 2 * polynomials.topRows(low).colwise().squaredNorm().maxCoeff();

  const Matrix centred = values.colwise() - mean_;
  const Matrix coefficients = centred * Matrix(polynomials.transpose());
  const Matrix residuals = centred - Matrix(coefficients * polynomials);
  regression_ = coefficients * basis_.orthonormal();
  Vector variance = centred.rowwise().squaredNorm() / double(places.cols());
  const Vector rounding = 1e-20 * mean_.cwiseAbs2().array() + 1e-200;
  variance = (variance.array() > rounding.array()).select(variance, 0);
  const Vector left = residuals.rowwise().squaredNorm() / double(freedom) + 1e-8 * variance;
  deviation_ = (left + rounding).cwiseSqrt();

  const Indices used = choose_statistics(
      variance, left, std::min(freedom / kRunsForEachStatistic + 1, kMostStatistics));
  // With nothing to go by, one row of zeros makes the likelihood flat.
  Matrix standardize = Matrix::Zero(std::max<Eigen::Index>(std::ssize(used), 1), values.rows());
  Matrix standard = Matrix::Zero(standardize.rows(), values.cols());
  for (Eigen::Index k = 0; k < std::ssize(used); ++k) {
    standardize(k, used[k]) = 1 / deviation_[used[k]];
    standard.row(k) = residuals.row(used[k]) / deviation_[used[k]];
  }
  Matrix correlation = gram(standard) / double(freedom);
  correlation.diagonal().setConstant(1 + kNugget);
  whitening_ = solve_lower(cholesky(correlation), standardize);

  // Noise in the coefficients would pass for information: with 60 statistics it moves the log
  // likelihood by about 1. The whitening was fitted to the same runs, which enlarges that noise.
  const double noise = std::sqrt(double(freedom) / double(freedom - whitening_.rows()));
  Matrix signal = whitening_ * coefficients;
  for (int degree = 1; degree <= basis_.degree(); ++degree) {
    const Eigen::Index first = basis_.up_to(degree - 1);
    auto block = signal.middleCols(first, basis_.up_to(degree) - first);
    block = noise * without_noise(block / noise);
  }
  const Matrix directions = span_of(signal);
  compression_ = directions * whitening_;
  response_ = Matrix(directions * signal) * basis_.orthonormal();
}

Matrix Emulator::compress(const Matrix& values) const {
  return compression_ * Matrix(values.colwise() - mean_);
}

Matrix Emulator::expected(const Matrix& places) const {
  const Matrix monomials = basis_.monomials(places);
  const Matrix low = leverage_ * Matrix(monomials.topRows(leverage_.rows()));
  Matrix means = response_ * monomials;
  for (Eigen::Index k = 0; k < means.cols(); ++k) {
    if (low.col(k).squaredNorm() > greatest_leverage_) means.col(k).setConstant(NAN);
  }
  return means;
}

Emulator::Misfits Emulator::misfits(const Matrix& places, const Matrix& values) const {
  const Matrix centred = values.colwise() - mean_;
  const Matrix white = whitening_ * centred, compressed = compression_ * centred;
  const Matrix monomials = basis_.monomials(places);
  const Matrix gaps = compressed - Matrix(response_ * monomials);
  const Matrix residuals = centred - Matrix(regression_ * monomials);
  Misfits found{Vector(values.cols()), Vector(values.cols())};
  for (Eigen::Index k = 0; k < values.cols(); ++k) {
    found.chi_square[k] =
        white.col(k).squaredNorm() - compressed.col(k).squaredNorm() + gaps.col(k).squaredNorm();
    found.largest_deviation[k] = residuals.col(k).cwiseQuotient(deviation_).cwiseAbs().maxCoeff();
  }
  return found;
}

Classifier::Classifier(const Matrix& places, const std::vector<bool>& is_of_sort)
    : basis_(places, 2) {
  constexpr int kNewtonSteps = 12;
  constexpr double kRidge = 0.5;  // keeps the weights finite where the sorts lie apart
  const Matrix x = basis_.monomials(places);
  weights_ = Matrix::Zero(1, x.rows());
  for (int step = 0; step < kNewtonSteps; ++step) {
    const Matrix scores = weights_ * x;
    Matrix weighted = x, surprise(x.cols(), 1);
    for (Eigen::Index k = 0; k < x.cols(); ++k) {
      const double chance = formula::exponential(log_logistic(scores(0, k)));
      weighted.col(k) *= std::sqrt(chance * (1 - chance));
      surprise(k, 0) = (is_of_sort[k] ? 1 : 0) - chance;
    }
    Matrix curvature = gram(weighted);
    curvature.diagonal().array() += kRidge;
    const Matrix inverse = solve_lower(cholesky(curvature), Matrix::Identity(x.rows(), x.rows()));
    const Matrix slope = Matrix(x * surprise).transpose() - kRidge * weights_;
    weights_ += Matrix(slope * gram(inverse.transpose()));
  }
}

Vector Classifier::log_chance(const Matrix& places) const {
  const Matrix scores = weights_ * basis_.monomials(places);
  return scores.row(0).transpose().unaryExpr(&log_logistic);
}

}  // namespace sward::inference
