#pragma once

#include <deque>

#include "simulation/windows/index_space.hpp"
#include "simulation/windows/plan/slices.hpp"

namespace sward::engine {

// All ranks' members of some coarse cells: each cell's are listed on one rank, its keeper.
struct WideRoster {
  Row listed(std::uint32_t cell, std::uint32_t slot) const {
    return index.rows()[index.starts()[cell] + slot];
  }

  CellIndex index;
  std::vector<int> keepers;                                       // per cell
  Column<std::uint64_t> starts;                                   // over all ranks
  std::vector<std::pair<std::uint64_t, std::uint32_t>> by_start;  // of the cells that are not empty
  BoxCounts<std::uint64_t> counts;
};

// The rows of some species in a range, indexed so that others can pick from them.
struct Roster {
  void reset(const std::vector<std::uint8_t>& of_species) {
    species = &of_species;
    reach = -1;
    has_wide = false;
  }

  const std::vector<std::uint8_t>* species = nullptr;
  double reach = -1;  // that `near` serves; negative until it is built
  IndexSpace* near = &own_space;
  IndexSpace own_space;
  bool has_wide = false;
  WideRoster wide;
};

// Rows that came in the same generation, or in a few that followed each other.
struct Cohort {
  std::uint64_t count(const std::vector<std::uint8_t>& wanted) const {
    std::uint64_t sum = 0;
    for (std::size_t s = 0; s < wanted.size(); ++s) sum += wanted[s] * by_species[s];
    return sum;
  }

  RowRange rows{};
  std::vector<std::uint64_t> by_species;  // on all ranks
  std::uint64_t size = 0;                 // their sum
  std::deque<Roster> rosters;             // those beyond `used` only keep their memory
  std::size_t used = 0;
};

}  // namespace sward::engine
