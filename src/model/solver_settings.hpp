#pragma once

#include <array>
#include <optional>
#include <string>
#include <vector>

namespace sward {

struct Closure {
  int power = 0;  // 0 is the mean field
  std::array<double, 3> weights{1, 1, 1};
  bool singular_term = true;
  std::string label{};  // unique within a model; its coordinate in the result
  std::optional<std::array<double, 4>> terms{};  // with power 2, in place of the weights
  bool expansion = false;  // with power 1: no closure, but the mean field's first correction
};

// A trait that a solver follows at evenly spaced values, from one end of its range to the other.
struct TraitClasses {
  int trait = 0;
  int count = 2;
};

struct MomentSettings {
  enum class Solver { grid, radial, automatic };
  enum class Nonlinear { mean, variance };

  std::vector<Closure> closures{};
  Solver solver = Solver::grid;
  std::optional<std::array<double, 3>> extent{};
  std::optional<std::array<int, 3>> points{};
  double tolerance = 1e-5;
  bool steady = false;
  Nonlinear nonlinear = Nonlinear::mean;
  std::vector<TraitClasses> classes{};
};

struct FieldSettings {
  std::optional<std::array<int, 3>> points{};
  bool nonlocal = true;
  std::vector<TraitClasses> classes{};
};

}  // namespace sward
