#pragma once

#include <vector>

#include "moments/equations/equations.hpp"
#include "moments/solve/integrator.hpp"

namespace sward {

// The moment equations on one fixed grid and one rank, with their state open to reading and
// writing. Fields are given by their values at the nodes. Experiments on models with the same
// `moments.solver`, `extent` and `points` have the same nodes; what the model leaves open is
// chosen as for the first grid of a solve. Starts from the model's initial pattern at time 0.
class MomentExperiment {
 public:
  MomentExperiment(const Model& model, const Closure& closure);

  const GridShape& grid() const { return grid_; }
  // The length of each node's lag. The first is 0 on a periodic grid.
  const std::vector<double>& distances() const { return distances_; }

  // Starts again at time 0. `pairs` holds C_ij at the nodes, [i * species + j], with C_ij = C_ji.
  void set_state(const std::vector<double>& densities,
                 const std::vector<std::vector<double>>& pairs);
  // Both return false on failure: the closure crashed, or no equilibrium was found.
  bool advance_to(double time);
  bool settle();

  double time() const { return integrator_->clock().time; }
  std::vector<double> densities() const;
  // (dN_i / dt) / N_i.
  std::vector<double> growth_rates();
  std::vector<double> pair_density(int species, int neighbour);
  // The integral over y of kernel(y) T_ijk(x, y) at the nodes x, without the strength: i is the
  // interaction's target, j the partner and k its source.
  std::vector<double> triplet_term(int interaction, int partner);

 private:
  void restart(Field state);
  Field at_nodes(View rest, double limit) const;

  SolverModel model_;
  GridShape grid_;
  MomentEquations equations_;
  Field distances_;
  std::optional<Integrator> integrator_;
};

}  // namespace sward
