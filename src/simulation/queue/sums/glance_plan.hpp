#pragma once

#include <vector>

#include "simulation/queue/sums/lumps.hpp"
#include "simulation/rules/kernel_table.hpp"

namespace sward::engine {

// A glance brackets a sum from the sources nearby, and only bounds the rest.
struct Glance {
  // In single precision with a table of few or many pieces, or as the exact sum does it.
  enum class Kind { coarse, fine, precise };

  Kind kind = Kind::coarse;
  double radius = 0;         // of the cells that it scans
  double listed_radius = 0;  // within which a formula of the pair is worked out

  double tail = 0;  // the most that all others add, for each unit that the fullest lump holds
};

// Each glance is taken only if those before it leave a candidate open, and the exact sum last.
struct GlancePlan {
  static constexpr std::size_t kMostGlances = 4;

  std::vector<Glance> glances;
  // In the unit of Epoch::work: for a candidate on average, and for the exact sum.
  double work = 0, exact_work = 0;
};

// What the sources are like.
struct Throng {
  double individuals, density;
  std::size_t operations;  // of the longest formula of a pair; 0 if there is none
};

double work_of_exact_sum(const KernelTable& kernel, const Domain& domain, const Throng& throng);
// The lumps must hold the sources.
GlancePlan plan_glances(const KernelTable& kernel, const Domain& domain, const Throng& throng,
                        const Lumps& lumps);

}  // namespace sward::engine
