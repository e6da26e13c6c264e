#pragma once

#include <optional>
#include <vector>

#include "model/domain.hpp"
#include "model/formula/formula.hpp"

namespace sward {

enum class KernelShape {
  gaussian,
  half_normal,
  exponential,
  bessel,
  tophat,
  polynomial,
  student,
  table,
  global,
  ring  // for displacements; of radius 0 for a shift alone
};

// A kernel as the model file gives it.
struct KernelSpec {
  KernelShape shape = KernelShape::gaussian;
  double length = 1;    // sigma, 1 / lambda, radius or scale
  double exponent = 0;  // m of polynomial, p of student
  std::optional<double> cutoff{};
  std::vector<double> table_r{};  // increasing; the first value also holds below the first r
  std::vector<double> table_value{};
  // A displacement is stretch * draw + shift. A constant stretch above 0 is in the lengths already.
  Point shift{};
  std::optional<Formula> stretch{};
  // Each is empty, or has a formula for every axis.
  std::vector<Formula> shift_formulas{};  // in place of `shift`
  std::vector<Formula> toward{};

  bool is_shift_alone() const { return shape == KernelShape::ring && length == 0; }

  bool operator==(const KernelSpec&) const = default;
};

}  // namespace sward
