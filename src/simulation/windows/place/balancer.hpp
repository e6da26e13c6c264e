#pragma once

#include "simulation/windows/rows/ranks.hpp"

namespace sward::engine {

// Moves the borders between windows, so that the ranks take equally long once their individuals
// have migrated. No result depends on the borders. Balancing is collective.
class Balancer {
 public:
  // `capacity` is how many individuals this rank has memory for.
  explicit Balancer(double capacity) : capacity_(capacity) {}

  // By the present costs, whether or not that is worth it.
  void balance(Ranks& ranks, const Segments& segments) const;

  struct LastWindow {
    double busy_seconds;        // of this rank
    std::uint64_t individuals;  // on all ranks, at its end
    std::uint64_t on_fullest_rank;
  };
  // Returns whether the borders moved.
  bool balance_if_needed(Ranks& ranks, const Segments& segments, const LastWindow& last);

 private:
  void time_window(const Communicator& group, double own, double mean, double seconds);

  double capacity_;
  // What an individual costs on this rank against the mean, as cores and places differ.
  double measured_cost_ = 1;
  double cost_ = 1;  // that, as far as the memory allows
  struct {
    double seconds = 0, own = 0, mean = 0;  // the last two are individuals, summed over windows
  } timed_;

  // Families on one point cannot be split, so attempts that do not help become rarer.
  int windows_to_wait_ = 0;
  int next_wait_ = 1;
};

}  // namespace sward::engine
