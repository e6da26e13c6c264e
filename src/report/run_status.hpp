#pragma once

#include "run/run_study.hpp"

namespace sward {

// Such as "a.h5: stopped, with 37 of 200 realizations done".
std::string describe_status(const h5::File& result, const std::string& name);

// The last lines of a run's log. `signal` stopped it, unless that is 0.
std::string closing_report(const h5::File& result, const RunOutcome& outcome, bool quiet,
                           int signal);

}  // namespace sward
