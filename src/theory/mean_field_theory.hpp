#pragma once

#include <vector>

#include "model/mean_field.hpp"
#include "theory/wavenumbers.hpp"

namespace sward {

// The density field's equations at a uniform state, and their linearisation about it.
class UniformField {
 public:
  explicit UniformField(const Model& model);

  // dN / dt: the mean field.
  Densities change(const Densities& n) const;
  // Row-major: how a ripple of wavenumber q in one species drives each. At 0, the Jacobian.
  std::vector<double> ripple_matrix(const Densities& n, double q) const;
  // The largest real part of its eigenvalues.
  double ripple_growth(const Densities& n, double q) const;

  const Model& model() const { return model_; }
  const Processes& processes() const { return processes_; }
  const LengthScales& scales() const { return scales_; }
  // For tolerances: a typical rate and density.
  double rate_scale() const { return rate_scale_; }
  double density_scale() const { return density_scale_; }

 private:
  Model model_;
  Processes processes_;
  LengthScales scales_;
  double rate_scale_ = 0;
  double density_scale_ = 0;
};

enum class Stability { stable, neutral, unstable };

struct MeanFieldEquilibrium {
  Densities density;
  double growth_rate = 0;  // of the least damped uniform disturbance
  Stability stability = Stability::neutral;
};

// The isolated equilibria that Newton's method finds from starts in each subset of the species.
std::vector<MeanFieldEquilibrium> mean_field_equilibria(const UniformField& field);

struct MeanFieldFate {
  enum class Kind { settles, explodes, keeps_moving };
  Kind kind = Kind::settles;
  MeanFieldEquilibrium end;  // if it settles
};

MeanFieldFate mean_field_fate(const UniformField& field, Densities start);

}  // namespace sward
