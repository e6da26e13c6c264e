#pragma once

#include <cstddef>
#include <span>

namespace sward {

// The global rank test by extreme rank length, two-sided. Of curves with this many values each, the
// first is observed and the others follow the null model. Returns the share of all that are at
// least as extreme as the first. Curves with a NaN do not count; NaN if that leaves no comparison.
double global_rank_p_value(std::span<const double> curves, std::size_t length);

}  // namespace sward
