#pragma once

#include <string>

#include "parallel/communicator.hpp"

namespace sward {

// The memory that a run may use: the least of what the node has free and of what its control
// group, SLURM and `ulimit -v` allow.
class MemoryBudget {
 public:
  // Collective.
  explicit MemoryBudget(const Communicator& world);

  // Collective. Bytes for the work of one rank, if only so many ranks have any.
  double per_rank(int working_ranks) const;

 private:
  Communicator world_;
  int ranks_on_node_;
  double node_bytes_;
  double process_bytes_;
};

// What HDF5, MPI-IO and the buffers for writing add to a process that has only read its model.
inline constexpr double kOutputOverheadBytes = 6 << 20;

// What this process holds now, without what it shares with other ranks.
double resident_bytes();
// The most so far, shared or not.
double most_resident_bytes();

// What `ulimit -v` still allows this process; infinite without a limit.
double free_address_space();

// For a program's start. Lets the first megabytes of the heap come in huge pages: the faults of
// small ones take a good part of a short run.
void prepare_heap();

// For people, such as "1.5 GiB".
std::string describe_bytes(double bytes);

}  // namespace sward
