#pragma once

#include "moments/equations/equations.hpp"
#include "moments/solve/integrator.hpp"

// Equilibria of the moment equations on one grid. All is collective, and adds the right-hand sides
// that it takes to `evaluations`.
namespace sward {

// Steps on to a time. Returns false if the steps become too short, or one of the first `species`
// values falls below 0.
bool follow(Integrator& integrator, int species, double until);

// Newton's method, damped as an implicit time step that grows as the changes fall. A species that
// dies away is set to 0. From a state that is `near`, the steps start long and are few.
std::optional<Field> find_equilibrium(MomentEquations& equations, Field state, bool near,
                                      std::uint64_t& evaluations);

// From an equilibrium of the mean field, lets in what drives the covariances little by little and
// follows the equilibrium. Of two roots this is the upper one; there is none past a fold.
std::optional<Field> follow_branch(MomentEquations& equations, View densities,
                                   std::uint64_t& evaluations);

// Where the dynamics go from this state in a number of typical times; none if they break down.
std::optional<Field> relax(MomentEquations& equations, Field state, double typical_times,
                           std::uint64_t& evaluations);

// The one that the initial densities lead to, for equations without nodes.
std::optional<Field> mean_field_equilibrium(const Model& model, MomentEquations& mean_field);

// Of the least damped disturbance of those who are present.
double growth_rate_at(MomentEquations& equations, const Field& equilibrium);

}  // namespace sward
