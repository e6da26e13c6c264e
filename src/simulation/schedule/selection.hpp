#pragma once

#include <array>
#include <vector>

#include "parallel/communicator.hpp"
#include "simulation/space/points.hpp"

namespace sward::engine {

struct Applicant {
  std::array<std::uint64_t, 2> merit;
  Row row;
};

// Collective. The rows of this rank that are among the best `most` of all ranks, in increasing
// order. Ranks share only counts.
std::vector<Row> select_best(std::vector<Applicant> applicants, std::uint64_t most,
                             const Communicator& group);

}  // namespace sward::engine
