#pragma once

#include "moments/equations/equations.hpp"
#include "moments/solve/integrator.hpp"

// Equilibria of the moment equations on one grid. All is collective, and adds the right-hand sides
// that it takes to `evaluations`.
namespace sward {

// Steps on to a time. Returns false if a density falls below 0 or the steps become too short.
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

// Of the least damped disturbance, which may be an invasion by an absent species.
double growth_rate_at(MomentEquations& equations, const Field& equilibrium);

}  // namespace sward
