#pragma once

#include <cstdint>
#include <vector>

#include "simulation/windows/plan/window_rules.hpp"

namespace sward::engine {

// One interaction that works by arrows, as seen from its channel.
struct Link {
  const KernelTable* kernel = nullptr;
  double ratio = 0;  // the target's weight / the strength; infinite for pairs with no interaction
  Cause cause = kDeath;
  bool guarded = false;
  bool ends_pair = false;  // its first arrow between two living ones is the last
};

// Interactions alike enough to be aimed together, in one pass and against one bound:
//   strength * kernel(r) <= weight[target] * envelope(r).
struct Channel {
  struct Part {
    const KernelTable* kernel;
    double factor;
  };

  Effect effect = Effect::kill;
  Affects affects = Affects::death;  // of vetoes: the rate whose candidates they fall on
  bool guarded = false;              // some of its arrows need a gate
  double diffusion = 0;              // the most for any pair, both partners added
  std::vector<double> weight;        // per species; 0 if it is no target
  std::vector<std::uint8_t> is_target, is_source;
  // The same bound for aiming from the sources: the largest weight, or 0 if it is no source.
  std::vector<double> source_weight;
  double longest_life = 0;  // the mean time for which a pair can coexist, at most
  // These two share a channel with no other.
  const Interaction* varying = nullptr;  // its strength is a formula, which thins its arrows
  bool consumes = false;
  std::vector<Part> parts;
  // links[first_link[target] + source_slot[source]]
  std::vector<std::uint32_t> first_link, source_slot;
  std::vector<Link> links;

  const Link& link(std::size_t target, std::size_t source) const {
    return links[first_link[target] + source_slot[source]];
  }
  bool is_productive() const { return effect == Effect::propose; }
  // Times the envelope: the most candidates that one pair may expect in a window.
  double exposure(double window_length) const {
    return largest_weight() * (effect == Effect::veto ? 1 : std::min(window_length, longest_life));
  }
  // Holds from r outwards.
  double envelope(double r) const;
  double range() const;
  double largest_weight() const;
};

std::vector<Channel> make_channels(const WindowRules& rules);

}  // namespace sward::engine
