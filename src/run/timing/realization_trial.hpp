#pragma once

#include <cstdint>
#include <string>

#include "run/results/starting_snapshots.hpp"

namespace sward {

struct Timing {
  double seconds = 0;   // of one whole job
  double covered = 1;   // the share of a job that was run
  double shrunk = 1;    // the share of the domain that was run
  std::string doubt{};  // why the part that was run does not tell the rest
};

// Collective. Runs a case for about `limit` seconds. Throws PopulationExplosion.
Timing time_realization(const Model& model, const StartingSnapshots& starts,
                        const Communicator& group, std::uint64_t memory, double limit);

}  // namespace sward
