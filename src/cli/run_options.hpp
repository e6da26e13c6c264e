#pragma once

#include "cli/command_line.hpp"
#include "sward/sward.hpp"

namespace sward::cli {

inline constexpr const char* kStoppedInReport =
    "in its closing report; the result is whole, and `sward show` describes it";

// Those that `run` and `infer` share.
void add_run_options(CommandLine& line);
RunOptions run_options_of(const CommandLine& line);

}  // namespace sward::cli
