#pragma once

#include <cstdint>

#include "model/domain.hpp"

namespace sward::engine {

// A unit vector e with a density in proportion to exp(pull . e), as a function of a seed.
Point aimed_direction(const Point& pull, int dimension, std::uint64_t seed);

}  // namespace sward::engine
