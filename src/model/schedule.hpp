#pragma once

#include <cmath>
#include <vector>

#include "model/model.hpp"

namespace sward {

// The double nearest to a short decimal that `value` misses only by rounding, as 3 * 0.1 misses
// 0.3. The rounding is that of a number of `size`, if that is larger.
double as_decimal(double value, double size = 0);

// The last time that differs from this one only by rounding, and so is the same time.
inline double same_until(const TimeSettings& run, double time) {
  return time + 0x1p-48 * std::max(std::abs(time), std::abs(run.start));
}

// The first of an entry's listed or regular times after one, or else from the start of the run.
// Infinite if the run has no more.
double next_time(const ScheduleEntry& entry, const TimeSettings& run, std::optional<double> after);

// The start, then one in `every`, and the end. Or those of `at`, and the end.
std::vector<double> sample_times(const Model& model);
// When pairs and crowding are measured: likewise, but only the end without `every` or `at`.
std::vector<double> pair_times(const Model& model);
// Empty without `output.snapshots`; otherwise as for a grid.
std::vector<double> snapshot_times(const Model& model);
// Like the pair times, but with `at` only those listed.
std::vector<double> grid_times(const Model& model, const OutputSettings::Grid& grid);

}  // namespace sward
