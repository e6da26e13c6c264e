#pragma once

#include "simulation/population/ranks.hpp"
#include "simulation/space/halo.hpp"

// Step 2: brings segments to the ranks that need them. All of these are collective.
namespace sward::engine {

// Hands the new rows from `first` on that lie in other boxes to their owners, however far away.
// A witness stays behind for each, since its offspring may.
void send_to_owners(Ranks& ranks, Segments& segments, Row first);

// Copies the sources from `first` on to the ranks near them.
void exchange_halo(const Rules& rules, Ranks& ranks, Segments& segments, const Halo& halo,
                   Row first);

// Between windows: moves every individual to the rank that owns its position.
void migrate(const Model& model, Ranks& ranks, Segments& segments);

// Between windows: moves the borders, so that every rank holds as many individuals once they have
// migrated. No result depends on it.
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
