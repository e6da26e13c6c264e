#pragma once

#include <functional>

#include "model/mean_field.hpp"

namespace sward {

// A rate in the mean field as a linear one: its value as the base, and its slopes as the strengths.
Rate tangent_of(const Rate& rate, const Densities& n);

// Gives that for a rate and the species whose rate it is.
using TangentOf = std::function<Rate(const Rate&, int)>;

// Row-major: how a ripple of wavenumber q in one species drives each, at the uniform densities n of
// the density field. At 0 it is the Jacobian of the mean field.
std::vector<double> ripple_matrix(const Processes& processes, const TangentOf& tangent,
                                  const Densities& n, double q);

}  // namespace sward
