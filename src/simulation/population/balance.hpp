#pragma once

#include "simulation/population/ranks.hpp"

// Moves the borders between windows, so that every rank holds as many individuals. The caller
// then migrates them. No result depends on any of this. Collective.
namespace sward::engine {

void balance(Ranks& ranks, const Segments& segments);

class Balancer {
 public:
  // Returns whether the borders moved.
  bool balance_if_needed(Ranks& ranks, const Segments& segments, std::uint64_t individuals,
                         std::uint64_t on_fullest_rank);

 private:
  // Families on one point cannot be split, so attempts that do not help become rarer.
  int windows_to_wait_ = 0;
  int next_wait_ = 1;
};

}  // namespace sward::engine
