#include "simulation/windows/rows/memory_use.hpp"

#include <algorithm>

#include "simulation/windows/plan/sum_plan.hpp"
#include "simulation/windows/rows/segments.hpp"

namespace sward::engine {

double bytes_per_row(const WindowRules& rules) {
  // Its places in the cell index, and the condition that ties it to its parent.
  constexpr double kIndexBytes = 13;
  return double(Segments(rules).bytes_per_row()) + kIndexBytes;
}

double bytes_per_individual(const WindowRules& rules) {
  // Measured, for each individual at the peak of a window. Rows from the clocks:
  constexpr double kRows = 1.75, kRowsInSpace = 1.55, kCellBytes = 20;
  // What candidates that may be refused add in gates, trials and conditions:
  constexpr double kGuardBytes = 90, kRaisedDeathBytes = 130;
  // Rows that arrows may bring, each with its proposal and conditions, and the cohorts' indices:
  constexpr double kArrowRows = 1.5, kArrowBytes = 60, kCohortBytes = 60;
  // Rows of changes that wait for sums, with all that would follow them; and the suits for mates:
  constexpr double kWaitingRows = 6, kSuitBytes = 400;
  const int dimension = rules.model.domain.dimension;
  const double rows = (dimension < 3 ? kRows : kRowsInSpace) + (rules.productive ? kArrowRows : 0) +
                      (rules.continues && rules.varies && !rules.pools.empty() ? kWaitingRows : 0);
  double bytes = rows * bytes_per_row(rules) + (rules.model.interactions.empty() ? 0 : kCellBytes);
  if (rules.guards) bytes += kGuardBytes + (rules.raises_death ? kRaisedDeathBytes : 0);
  if (rules.productive) bytes += kArrowRows * kArrowBytes + kCohortBytes;
  if (!rules.mate_kernels.empty()) bytes += kSuitBytes;
  for (const SumPool& pool : rules.pools) {
    // An index for sums has eight more columns, and diffusing sources a position for each part.
    const int positions = 1 + (pool.source_diffusion > 0 ? 1 << SumPlan::kMostHalvings : 0);
    bytes += rows * 4 * (8 + dimension * positions) + kCellBytes;
  }
  return bytes;
}

}  // namespace sward::engine
