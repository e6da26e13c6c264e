#pragma once

#include "cli/command_line.hpp"

namespace sward::cli {

// For `check`: reads the model's `infer` and its data, if it has them, and says what a fit would
// do. Returns true if the model has no time of its own, and so nothing else to check.
bool check_only_infer(const CommandLine& line, int ranks, double trial_seconds,
                      const Communicator& world);

}  // namespace sward::cli
