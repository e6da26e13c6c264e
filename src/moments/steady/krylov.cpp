#include "moments/steady/krylov.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

namespace sward {

// An orthonormal basis of v, A v, A^2 v, ... and the matrix of A in it.
class Linearisation::Arnoldi {
 public:
  Arnoldi(const Linearisation& owner, Field start) : owner_(owner) {
    start_norm_ = append(std::move(start));
  }

  double start_norm() const { return start_norm_; }
  const std::vector<Field>& basis() const { return basis_; }

  // Takes A * the last vector, and returns the new column of the matrix.
  Field extend(Field image) {
    Field column;
    for (const Field& vector : basis_) {
      const double share = dot(vector, image);
      for (std::size_t k = 0; k < image.size(); ++k) image[k] -= share * vector[k];
      column.push_back(share);
    }
    column.push_back(append(std::move(image)));
    return column;
  }

 private:
  double dot(const Field& a, const Field& b) const {
    const Communicator& group = owner_.dynamics_.group();
    const auto first = static_cast<std::ptrdiff_t>(group.rank() == 0 ? 0 : owner_.numbers_);
    return group.sum(std::transform_reduce(a.begin() + first, a.end(), b.begin() + first, 0.0));
  }

  double append(Field vector) {
    const double norm = std::sqrt(dot(vector, vector));
    for (double& value : vector) value *= norm > 0 ? 1 / norm : 0;
    basis_.push_back(std::move(vector));
    return norm;
  }

  const Linearisation& owner_;
  std::vector<Field> basis_;
  double start_norm_ = 0;
};

Linearisation::Linearisation(Dynamics& dynamics, std::size_t numbers, Field state,
                             double typical_rate, View wanted_slope)
    : dynamics_(dynamics),
      numbers_(numbers),
      typical_rate_(typical_rate),
      state_(std::move(state)),
      slope_(state_.size()),
      scales_(state_.size()) {
  dynamics_.derivative(state_, slope_);
  dynamics_.error_scales(state_, scales_);
  scaled_slope_.reserve(state_.size());
  for (std::size_t k = 0; k < state_.size(); ++k) {
    scaled_slope_.push_back((slope_[k] - (wanted_slope.empty() ? 0 : wanted_slope[k])) /
                            scales_[k]);
  }
}

double Linearisation::settling_rate(std::size_t index) const {
  const Field& stiff = dynamics_.stiff_rates();
  return typical_rate_ - (stiff.empty() ? 0 : stiff[index]);
}

double Linearisation::residual() const {
  double largest = 0;
  for (std::size_t k = 0; k < state_.size(); ++k) {
    const double change = std::abs(scaled_slope_[k]) / settling_rate(k);
    largest =
        std::isnan(change) ? std::numeric_limits<double>::infinity() : std::max(largest, change);
  }
  return dynamics_.group().max(largest);
}

Field Linearisation::apply_shifted(double shift, const Field& direction) {
  double longest = 0;
  for (const double value : direction) longest = std::max(longest, std::abs(value));
  const double step = 1e-7 / dynamics_.group().max(longest);
  Field moved = state_;
  for (std::size_t k = 0; k < moved.size(); ++k) moved[k] += step * direction[k] * scales_[k];
  Field image(moved.size());
  dynamics_.derivative(moved, image);
  ++evaluations_;
  for (std::size_t k = 0; k < image.size(); ++k) {
    image[k] = shift * direction[k] - (image[k] - slope_[k]) / scales_[k] / step;
  }
  return image;
}

// Each equation is first divided by its own rate, which takes out the stiffness.
std::optional<Field> Linearisation::solve_shifted(double shift, Field right) {
  constexpr std::size_t kMostVectors = 60;
  const auto balanced = [&](Field values) {
    for (std::size_t k = 0; k < values.size(); ++k) values[k] /= shift + settling_rate(k);
    return values;
  };
  Arnoldi arnoldi(*this, balanced(std::move(right)));
  std::vector<Field> triangle;
  std::vector<std::array<double, 2>> rotations;
  Field target{arnoldi.start_norm()};
  while (triangle.size() < kMostVectors && std::abs(target.back()) > 1e-6 * arnoldi.start_norm()) {
    Field column = arnoldi.extend(balanced(apply_shifted(shift, arnoldi.basis().back())));
    const auto rotate = [&](Field& values, std::size_t k) {
      const auto [c, s] = rotations[k];
      std::tie(values[k], values[k + 1]) =
          std::pair(c * values[k] + s * values[k + 1], c * values[k + 1] - s * values[k]);
    };
    const std::size_t last = triangle.size();
    for (std::size_t k = 0; k < last; ++k) rotate(column, k);
    const double length = std::sqrt(column[last] * column[last] + column.back() * column.back());
    rotations.push_back({column[last] / length, column.back() / length});
    rotate(column, last);
    target.push_back(0);
    rotate(target, last);
    triangle.push_back(std::move(column));
  }
  if (!(std::abs(target.back()) <= 1e-2 * arnoldi.start_norm())) return std::nullopt;
  Field solution(state_.size());
  for (std::size_t j = triangle.size(); j-- > 0;) {
    const double share = target[j] / triangle[j][j];
    for (std::size_t i = 0; i < j; ++i) target[i] -= share * triangle[j][i];
    for (std::size_t k = 0; k < solution.size(); ++k) solution[k] += share * arnoldi.basis()[j][k];
  }
  return solution;
}

// The largest eigenvalues m of (shift - J)^-1 are those of J, shift - 1 / m, that lie nearest to
// the shift: the growing and the least damped.
double Linearisation::leading_growth_rate(Field start) {
  constexpr std::size_t kVectors = 16;
  const double shift =
      0.37 * typical_rate_;  // no simple ratio, which J might have as an eigenvalue
  Arnoldi arnoldi(*this, std::move(start));
  std::vector<Field> columns;
  do {
    auto image = solve_shifted(shift, arnoldi.basis().back());
    if (!image) return kNotComputed;
    columns.push_back(arnoldi.extend(std::move(*image)));
  } while (columns.size() < kVectors && columns.back().back() > 1e-5 / shift);

  double leading = kNotComputed;
  for (const auto& [value, last_entry] : ritz_values(columns)) {
    const bool converged = last_entry * columns.back().back() < 0.03 * std::abs(value);
    if (converged) leading = std::fmax(leading, shift - (1.0 / value).real());
  }
  return leading;
}

}  // namespace sward
