#pragma once

#include "parallel/decomposition.hpp"
#include "parallel/exchange.hpp"

namespace sward::engine {

// The ranks that share a population, each with a box of the domain.
struct Team {
  Team(const Domain& domain, const Communicator& ranks)
      : exchanger(ranks), decomposition(domain, ranks.size()) {}

  const Communicator& group() const { return exchanger.group(); }
  bool shared() const { return group().size() > 1; }
  Box own_box() const { return decomposition.box(group().rank()); }

  Exchanger exchanger;
  Decomposition decomposition;
};

}  // namespace sward::engine
