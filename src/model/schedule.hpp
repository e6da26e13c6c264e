#pragma once

#include <vector>

#include "model/model.hpp"

namespace sward {

// The double nearest to a short decimal that `value` misses only by rounding, as 3 * 0.1 misses
// 0.3.
double as_decimal(double value);

// 0, every, 2 every, ... and the end.
std::vector<double> sample_times(const Model& model);
// When pairs and crowding are measured: only the end unless `output.pairs.every` is given.
std::vector<double> pair_times(const Model& model);
// Empty without `output.snapshots`; only the end without its `every`.
std::vector<double> snapshot_times(const Model& model);

}  // namespace sward
