#pragma once

#include <optional>
#include <vector>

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
  global
};

// A kernel as the model file gives it.
struct KernelSpec {
  KernelShape shape = KernelShape::gaussian;
  double length = 1;    // sigma, 1 / lambda, radius or scale
  double exponent = 0;  // m of polynomial, p of student
  std::optional<double> cutoff{};
  std::vector<double> table_r{};  // increasing; the first value also holds below the first r
  std::vector<double> table_value{};

  bool operator==(const KernelSpec&) const = default;
};

}  // namespace sward
