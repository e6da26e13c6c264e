#pragma once

#include <string>

#include "io/model_file/model_file.hpp"

// What maps take in memory and on disk. Nodes are taken to have as many cores as this one.
namespace sward {

// What the random maps of one job take on each of its ranks.
double random_map_bytes_per_rank(const Model& model, int ranks_per_job);

// What the maps from files would add to each rank of a run, beyond this process's own memory.
// Negative if this process holds alone what those ranks would share.
double file_map_bytes_to_add(const Study& study, int ranks, const Communicator& world);

double map_bytes_on_disk(const Study& study);

// A line for `sward check`; empty without maps.
std::string describe_map_memory(const Study& study);

}  // namespace sward
