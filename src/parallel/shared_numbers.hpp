#pragma once

#include <memory>
#include <span>

#include "parallel/communicator.hpp"

namespace sward {

// An array of which each node holds one copy for all the ranks of a group. A small array, or one
// that the system will not share, is each rank's own.
class SharedNumbers {
 public:
  // Collective. The numbers start as 0.
  SharedNumbers(const Communicator& group, std::size_t count);

  // Whether an array of this size is worth sharing.
  static bool is_large(std::size_t count) { return count > 1 << 16; }

  std::span<double> numbers() const { return {memory_.get(), count_}; }
  // Keeps the memory for as long as it lives. Unlike an MPI window, each rank lets go by itself,
  // so an error on one rank cannot leave it waiting for the others.
  const std::shared_ptr<double>& memory() const { return memory_; }

  // The ranks that see this copy.
  const Communicator& sharers() const { return sharers_; }
  // Collective among them. Afterwards each sees what the others have written.
  void synchronize() const;

 private:
  std::size_t count_;
  Communicator sharers_;
  std::shared_ptr<double> memory_;
};

// Collective: the numbers of rank 0, for every rank.
std::shared_ptr<const double> share_from_first_rank(const Communicator& group,
                                                    std::span<const double> numbers);

}  // namespace sward
