#include "inference/polynomials.hpp"

#include <Eigen/Cholesky>

#include "model/errors.hpp"

namespace sward::inference {
namespace {

constexpr Eigen::Index kMostMonomials = 600;

Matrix inverse_factor(Matrix square) {
  square.diagonal() *= 1 + 1e-9;
  return solve_lower(cholesky(square), Matrix::Identity(square.rows(), square.rows()));
}

}  // namespace

Matrix cholesky(const Matrix& square) {
  const Eigen::LLT<Matrix> factors(square);
  if (factors.info() != Eigen::Success)
    throw RunError("the simulations are too much alike to learn from; ask for more of them");
  return factors.matrixL();
}

Matrix solve_lower(const Matrix& lower, const Matrix& right) {
  return lower.triangularView<Eigen::Lower>().solve(right);
}

Matrix gram(const Matrix& rows) {
  Matrix square = Matrix::Zero(rows.rows(), rows.rows());
  square.selfadjointView<Eigen::Lower>().rankUpdate(rows);
  return square.selfadjointView<Eigen::Lower>();
}

Matrix columns_of(const Matrix& all, const Indices& chosen) {
  Matrix some(all.rows(), chosen.size());
  for (Eigen::Index k = 0; k < some.cols(); ++k) some.col(k) = all.col(chosen[k]);
  return some;
}

Polynomials::Polynomials(const Matrix& places, int highest_degree)
    : centre_(places.rowwise().mean()),
      whitening_(inverse_factor(gram(places.colwise() - centre_) / double(places.cols()))),
      products_{{0, 0}},
      ends_{1} {
  for (Eigen::Index first = 0; degree() < highest_degree;) {
    std::vector<Product> more = products_;
    for (Eigen::Index k = first; k < ends_.back(); ++k) {
      for (auto parameter = products_[k].parameter; parameter < places.rows(); ++parameter)
        more.push_back({k, parameter});
    }
    // Higher degrees are wilder at the rim, and so need more places for each term.
    const Eigen::Index count = std::ssize(more), places_for_each = 3 * Eigen::Index{degree()};
    if (degree() > 0 && (count * places_for_each > places.cols() || count > kMostMonomials)) break;
    first = ends_.back();
    products_ = std::move(more);
    ends_.push_back(count);
  }
  orthonormal_ = inverse_factor(gram(monomials(places)));
}

Matrix Polynomials::monomials(const Matrix& places) const {
  const Matrix white = whitening_ * Matrix(places.colwise() - centre_);
  Matrix all(products_.size(), places.cols());
  for (Eigen::Index place = 0; place < all.cols(); ++place) {
    double* values = all.col(place).data();
    const double* parameters = white.col(place).data();
    values[0] = 1;
    for (std::size_t k = 1; k < products_.size(); ++k)
      values[k] = values[products_[k].earlier] * parameters[products_[k].parameter];
  }
  return all;
}

}  // namespace sward::inference
