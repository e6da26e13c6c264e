#pragma once

#include "run/context.hpp"
#include "run/machine/throughput.hpp"

// Each runs the pending jobs of one section, and is collective over all ranks.
namespace sward {

SectionOutcome run_simulation(const RunContext& run, const SectionWork& work,
                              Throughput& throughput);
SectionOutcome run_moments(const RunContext& run, const SectionWork& work);
SectionOutcome run_field(const RunContext& run, const SectionWork& work);

}  // namespace sward
