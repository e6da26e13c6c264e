#pragma once

#include <optional>
#include <vector>

#include "io/model_file/sections.hpp"

namespace sward::model_file {

struct SampleTimes {
  std::optional<double> every{};
  std::vector<double> at{};
};

// The keys `every` and `at` of an entry, of which it may have one.
SampleTimes read_sample_times(const Entry& entry, const TimeSettings& run);

// The stop, outcomes, grids, the event log and the sums of snapshots. They come last, as they name
// parts of all the rest.
void read_ensemble_outputs(CaseReading& reading);

}  // namespace sward::model_file
