#pragma once

#include <functional>

#include "inference/polynomials.hpp"
#include "model/formula/variates.hpp"

namespace sward::inference {

// The logarithm of a density at each of some places in the unit cube; it may be minus infinity.
using LogDensity = std::function<Vector(const Matrix& places)>;

// Draws from a density, by a crowd of walkers that step along their own differences (ter Braak
// 2006). They start from the guesses, of which one at least must be possible, and cool down to it.
Matrix draw_from(const LogDensity& density, const Matrix& guesses, Eigen::Index count,
                 formula::DrawSequence& random);

}  // namespace sward::inference
