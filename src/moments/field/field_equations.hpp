#pragma once

#include "model/processes.hpp"
#include "moments/equations/algebra.hpp"
#include "moments/equations/dynamics.hpp"
#include "moments/spaces/grid_space.hpp"

namespace sward {

// The deterministic equations for the density n_i(x) of each species over the domain.
//
// Ahead of a front the empty state is unstable, and anything that leaks there grows. So every
// operator is local: kernels are sampled in space, and the Laplacian is a finite difference.
class FieldEquations final : public Dynamics {
 public:
  FieldEquations(const Model& model, const GridShape& shape, const Communicator& group);

  const Communicator& group() const override { return space_.group(); }
  void derivative(View state, std::span<double> slope) override;
  const Field& stiff_rates() const override { return stiff_rates_; }
  void error_scales(View state, std::span<double> scales) const override;

  const Processes& processes() const { return processes_; }
  GridSpace& space() { return space_; }
  const StateLayout& layout() const { return layout_; }

  // These describe the state last given to derivative().
  View density(int species) const { return densities_[species].nodes; }
  // Sets to 0 what cannot be told from the rounding of the transforms.
  void clear_rounding(std::span<double> state);

  // The mean over the domain of each species' part of a state or slope.
  Field means(View state) const;

 private:
  View flux(const Rate& rate, View density);

  Processes processes_;
  bool nonlocal_;
  GridSpace space_;
  StateLayout layout_;
  Algebra algebra_;
  std::vector<Field> interaction_modes_;
  std::vector<Field> displacement_modes_;
  Field laplacian_;
  Dual uniform_;
  double volume_;
  Field stiff_rates_;
  std::vector<DualView> densities_;
};

// The expected density of a species' initial pattern at the nodes.
Field initial_field(const Model& model, int species, GridSpace& space);

}  // namespace sward
