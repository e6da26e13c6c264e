#pragma once

#include <string>

#include "io/hdf5/hdf5.hpp"
#include "simulation/realization.hpp"

namespace sward {

// How fast the simulation went in this run.
struct Throughput {
  double seconds = 0;
  std::uint64_t events = 0;
  std::uint64_t windows = 0;
  std::uint64_t ranks_per_realization = 0;
  std::vector<double> phase_seconds;  // the mean over ranks
  double imbalance = 1;               // the busiest rank's computing time over the mean
  // The mean over ranks.
  double messages_per_window = 0;
  double bytes_per_window = 0;
  double exchange_rounds_per_window = 0;
};

void add_to(EngineProfile& total, const EngineProfile& more);

// Collective over the world.
Throughput measure_throughput(const EngineProfile& own, double seconds, const Communicator& group,
                              const Communicator& world);

std::string describe_throughput(const Throughput& throughput);
void store_throughput(const h5::Group& simulation, const Throughput& throughput);
void remove_throughput(const h5::Group& simulation);

}  // namespace sward
