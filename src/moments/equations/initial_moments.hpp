#pragma once

#include "model/mean_field.hpp"
#include "moments/equations/equations.hpp"

namespace sward {

// A lattice or a table of points: a pattern without chance, whose pair density is a sum of deltas.
bool is_fixed(const InitialPattern& pattern);
// The species whose pattern this one starts as a share of, or else itself.
int origin_of(const Model& model, int species);
// How many points it has.
std::uint64_t fixed_count(const Domain& domain, const InitialPattern& pattern);
void for_each_fixed_point(const Domain& domain, const InitialPattern& pattern,
                          const std::function<void(const Point&)>& visit);

// N and c of the model's initial patterns. Random patterns are independent of all others. Fixed
// ones are averaged over the translations and reflections of the box, which changes no density.
Field initial_state(const Model& model, const MomentEquations& equations);

}  // namespace sward
