#pragma once

#include <span>
#include <vector>

#include "model/domain.hpp"
#include "statistics/pair_counts.hpp"

namespace sward {

// The periodogram I(q) = |sum over points of exp(i q x)|^2 / N at the box's own wavevectors,
// averaged over thin shells. It estimates the structure factor S(q) = 1 + c(q) / n.
struct PatternSpectrum {
  struct Shell {
    double wavenumber = 0;
    double power = 0;
    double modes = 0;  // independent ones: q and -q count once
  };

  Domain domain{};
  double density = 0;
  double highest_wavenumber = 0;  // one wave per mean spacing, or less for a vast pattern
  std::vector<Shell> shells{};
};

// Takes all points as one species. There must be some. Replicates add their powers and their modes.
PatternSpectrum measure_spectrum(const Domain& domain, std::span<const PointPattern> plots);

}  // namespace sward
