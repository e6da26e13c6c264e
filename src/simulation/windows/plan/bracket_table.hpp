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
  static constexpr int kFewPieces = 16, kManyPieces = 2048;

  // The last piece holds from `end` on.
  BracketTable(const KernelTable& kernel, const Domain& domain, double margin, double end,
               int pieces);

  // Pieces are even in the squared distance after so many square roots. None suits a Gaussian, and
  // two suit a pole.
  int roots = 0;
  // With s = scale * that - 1/2, the kernel is between lower[k] and upper[k], plus slope[k] * s, in
  // the piece k nearest to s.
  float scale = 0;
  std::vector<float> lower, upper, slope;

  // A flat kernel needs no pieces. It is 1 up to the first squared distance, and 0 from the
  // second.
  bool is_step = false;
  float surely_inside = 0, surely_outside = 0;

 private:
  // Returns the mean gap between the bounds, by volume.
  double fit_pieces(const KernelTable& kernel, const Domain& domain, double margin, double end,
                    int pieces);
};

// The most that all periodic images but the nearest can add to a kernel.
double farther_images(const KernelTable& kernel, const Domain& domain);

}  // namespace sward::engine
