#pragma once

#include <array>
#include <bit>
#include <cmath>
#include <cstdint>
#include <limits>

#include "model/formula/program.hpp"
#include "model/formula/variates.hpp"

namespace sward::formula {

inline constexpr std::size_t kLanes = 2;
#include "model/formula/functions.hpp"

}  // namespace sward::formula
