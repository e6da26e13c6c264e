#pragma once

#include <optional>
#include <string>

namespace sward {

// The seconds in HH:MM:SS or DAYS-HH:MM:SS. SS may have a fraction.
std::optional<double> parse_duration(const std::string& text);

// For people: "0.25 s", "42 s", "0:03:20".
std::string describe_duration(double seconds);

// The time left to the SLURM job that this process belongs to, if it has a limit.
std::optional<double> slurm_seconds_left();

// That this process has had so far. Other users of a login node do not lengthen it.
double processor_seconds();

}  // namespace sward
