#pragma once

#include <string>

#include "io/model_file/model_file.hpp"
#include "parallel/communicator.hpp"

namespace sward {

// What a run on so many ranks would need, as YAML comments. Collective. Throws InputError for
// whatever the run would refuse on any machine. `ranks_per_realization` may be 0, to choose.
// The time is forecast only if `trial_seconds` is above 0.
std::string forecast_report(const Study& study, int ranks, int ranks_per_realization,
                            double trial_seconds, const Communicator& world);

}  // namespace sward
