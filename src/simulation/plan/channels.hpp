#pragma once

#include <cstdint>
#include <vector>

#include "simulation/plan/rules.hpp"

namespace sward::engine {

// One interaction with positive strength, as seen from its channel.
struct Link {
  const KernelTable* kernel = nullptr;
  double ratio = 0;  // the target's weight / the strength; infinite for pairs with no interaction
  Cause cause = kDeath;
  bool guarded = false;
};

// Interactions alike enough to be aimed together, in one pass and against one bound:
//   strength * kernel(r) <= weight[target] * envelope(r).
struct Channel {
  struct Part {
    const KernelTable* kernel;
    double factor;
  };

  bool productive = false;     // its arrows propose new segments: births or transitions
  double diffusion = 0;        // the most for any pair, both partners added
  std::vector<double> weight;  // per species; 0 if it is no target
  std::vector<std::uint8_t> is_source;
  std::vector<Part> parts;
  // links[first_link[target] + source_slot[source]]
  std::vector<std::uint32_t> first_link, source_slot;
  std::vector<Link> links;

  const Link& link(std::size_t target, std::size_t source) const {
    return links[first_link[target] + source_slot[source]];
  }
  // Holds from r outwards.
  double envelope(double r) const;
  double range() const;
  double largest_weight() const;
};

std::vector<Channel> make_channels(const Rules& rules);

}  // namespace sward::engine
