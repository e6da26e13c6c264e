#pragma once

#include "simulation/queue/rates.hpp"

namespace sward::engine {

// Finds the other one in an event. It takes no dice and adds no work, so asking for the sake of the
// log changes nothing.
class Partners {
 public:
  Partners(const Epoch& epoch, KeptSums& sums, Rates& rates)
      : epoch_(epoch), sums_(sums), rates_(rates) {}

  struct Partner {
    Row row = kNoRow;
    bool is_consumed = false;
  };
  // The neighbour who caused an event of a linear rate, unless it is the actor's own doing.
  // `serial` numbers the epoch's events.
  Partner cause(Row actor, const Law& rate, std::uint64_t serial);
  // kNoRow if there is none. It may be the actor.
  Row mate(Row actor, const QueueSum& mates, std::uint64_t serial);

 private:
  // Among the terms that raise a sum, or else the actor, who has a weight of its own.
  Partner draw(Row actor, const QueueSum& sum, double own, RandomKey key);

  const Epoch& epoch_;
  KeptSums& sums_;
  Rates& rates_;
  std::vector<double> weights_;
};

}  // namespace sward::engine
