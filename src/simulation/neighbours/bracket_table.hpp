#pragma once

#include <vector>

#include "simulation/rules/kernel_table.hpp"

namespace sward::engine {

// Brackets of a kernel in single precision, for sums in vector lanes. They hold for a pair whose
// distance is known up to a margin, and count all periodic images. Distances are in units of the
// kernel's range, and values in units of its typical peak.
struct BracketTable {
  // So few pieces fit in vector registers, which is several times as quick as reading memory. Many
  // pieces need no slopes.
  static constexpr int kFewPieces = 16;
  enum class Pieces { few, many };

  // The last piece holds from `end` on.
  BracketTable(const KernelTable& kernel, const Domain& domain, double margin, double end,
               Pieces pieces);

  // The upper bits of the float 1 + scale * square number the pieces, so they are even in the
  // squared distance at first and then grow with it. One octave suits a Gaussian, and many suit a
  // pole or a fat tail.
  float scale = 0;
  int shift = 0;  // that leaves those bits
  // In piece k the kernel is between lower[k] and upper[k], plus slope[k] * square.
  std::vector<float> lower, upper, slope;
  std::vector<float> gap;  // between the first two, rounded up

  // A flat kernel needs no pieces. It is 1 up to the first squared distance, and 0 from the
  // second.
  bool is_step = false;
  float surely_inside = 0, surely_outside = 0;

 private:
  // With 2^bits pieces in an octave, each judged in so many parts. Returns the mean gap between the
  // bounds, by volume.
  double fit_pieces(const KernelTable& kernel, const Domain& domain, double margin, double end,
                    int pieces, int bits, int steps);
};

// The most that all periodic images but the nearest can add to a kernel.
double farther_images(const KernelTable& kernel, const Domain& domain);

}  // namespace sward::engine
