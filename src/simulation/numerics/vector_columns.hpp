#pragma once

#include <cstddef>
#include <cstdint>

namespace sward::engine {

// Plain loops over columns, with the same bits on every instruction set. Arrays of doubles are
// Columns or Batches, and so have room for a vector beyond their end.

// to[i] = from[rows[i]], for doubles or their bits.
void gather(const void* from, const std::uint32_t* rows, std::size_t n, double* to);

double dot(const double* a, const double* b, std::size_t n);

// Takes from each value the part that has the sign of `bound`, without that sign. Where a weight is
// not 0, it is multiplied by that part, or replaced by it. Returns whether all those values were
// numbers within the bound; others leave their weights alone.
bool apply_strengths(const double* values, double bound, bool replaces, std::size_t n,
                     double* weights);

}  // namespace sward::engine
