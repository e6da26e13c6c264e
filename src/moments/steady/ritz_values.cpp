#include <Eigen/Eigenvalues>

#include "moments/steady/krylov.hpp"

namespace sward {

std::vector<std::pair<std::complex<double>, double>> ritz_values(
    const std::vector<Field>& columns) {
  const auto size = static_cast<Eigen::Index>(columns.size());
  Eigen::MatrixXd matrix = Eigen::MatrixXd::Zero(size, size);
  for (Eigen::Index column = 0; column < size; ++column) {
    for (Eigen::Index row = 0; row < std::min(size, column + 2); ++row) {
      matrix(row, column) = columns[column][row];
    }
  }
  const Eigen::EigenSolver<Eigen::MatrixXd> solver(matrix);
  std::vector<std::pair<std::complex<double>, double>> values;
  if (solver.info() != Eigen::Success) return values;
  const Eigen::MatrixXcd vectors = solver.eigenvectors();
  for (Eigen::Index k = 0; k < size; ++k) {
    values.emplace_back(solver.eigenvalues()[k], std::abs(vectors(size - 1, k)));
  }
  return values;
}

}  // namespace sward
