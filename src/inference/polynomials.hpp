#pragma once

#include <Eigen/Core>
#include <vector>

namespace sward::inference {

// A column for each place or run.
using Matrix = Eigen::MatrixXd;
using Vector = Eigen::VectorXd;
using Indices = std::vector<Eigen::Index>;

// The lower factor of a positive definite matrix.
Matrix cholesky(const Matrix& square);
Matrix solve_lower(const Matrix& lower, const Matrix& right);
// The product of a matrix with its own transpose.
Matrix gram(const Matrix& rows);
Matrix columns_of(const Matrix& all, const Indices& chosen);

// The polynomials of the parameters that some places can pin down, in order of degree.
class Polynomials {
 public:
  Polynomials(const Matrix& places, int highest_degree);

  int degree() const { return static_cast<int>(ends_.size()) - 1; }
  // How many have at most this degree.
  Eigen::Index up_to(int degree) const { return ends_[std::min(degree, this->degree())]; }
  // Products of the whitened parameters: [monomial][place].
  Matrix monomials(const Matrix& places) const;
  // Turns monomials into polynomials that are orthonormal over the first places. Lower triangular.
  const Matrix& orthonormal() const { return orthonormal_; }

 private:
  struct Product {
    Eigen::Index earlier, parameter;
  };

  Vector centre_;
  Matrix whitening_;
  std::vector<Product> products_;
  Indices ends_;
  Matrix orthonormal_;
};

}  // namespace sward::inference
