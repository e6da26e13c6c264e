#pragma once

#include "moments/classes/solver_model.hpp"
#include "moments/spaces/space.hpp"

namespace sward {

// How large the populations are that each species comes from. A species that is fed may start from
// nothing, so its error cannot be judged against its own density alone.
class Feeders {
 public:
  Feeders(const SolverModel& model, const Processes& processes);

  // For each class, the density below which its errors need not be relative.
  Field floors(View densities) const;

 private:
  // An infection is no larger than the infected, however many hosts there are.
  struct Feed {
    int from, to;
    std::vector<std::vector<int>> needs{};  // it takes one of each list
  };

  std::vector<Feed> feeds_;
  std::vector<std::vector<int>> kin_;  // of each class: the others of its species that feed it
};

}  // namespace sward
