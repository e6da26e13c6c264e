#pragma once

#include <utility>
#include <vector>

#include "moments/classes/solver_model.hpp"

namespace sward {

// The pairs of species that can be correlated. Species that no chain of interactions, births,
// transitions or initial patterns links have c_ij = 0 for ever, which is not stored. The maps that
// rates read are numbered after the species.
class SpeciesPairs {
 public:
  explicit SpeciesPairs(const SolverModel& model);

  // c_ij = c_ji, so each pair is listed once, with i <= j.
  const std::vector<std::pair<int, int>>& list() const { return list_; }
  int count() const { return static_cast<int>(list_.size()); }
  // The place in that list, or -1. Pairs of two maps never change, and come after its end.
  int index(int i, int j) const { return index_[i][j]; }
  int with_maps() const { return static_cast<int>(partners_.size()); }
  // Those linked with a species, itself included.
  const std::vector<int>& partners(int species) const { return partners_[species]; }

 private:
  std::vector<std::pair<int, int>> list_;
  std::vector<std::vector<int>> index_, partners_;
};

}  // namespace sward
