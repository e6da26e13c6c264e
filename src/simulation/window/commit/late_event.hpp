#pragma once

#include <optional>

#include "simulation/population/ranks.hpp"
#include "simulation/window/propose/shaper.hpp"

namespace sward::engine {

// An event whose `stretch` or `set` reads a named sum. Nobody can tell what it starts before that
// sum is known, so the first that happens ends its window, and is carried out between windows.
// Every rank works it out alike, from sums over everyone. All calls are collective.
class LateEvent {
 public:
  // What became of it, for the counts.
  struct Change {
    int removed = -1, added = -1;  // species
    Cause cause = kDeath;
  };

  LateEvent(const Window& window, Segments& segments, Ranks& ranks);

  // Once the window is decided: the tick of the first, if that is not beyond the horizon.
  std::optional<Tick> find(std::span<const Row> gates);
  // Once it is committed.
  Change carry_out();

 private:
  Row fetch_actor();
  bool is_welcome(Row row);
  double sum_around(Row row, const std::function<bool(const Interaction&)>& counts) const;
  double strength(const Interaction& interaction, Row target, const Segments& of_source, Row source,
                  double distance) const;

  const Window& window_;
  Segments& segments_;
  Ranks& ranks_;
  std::optional<Proposal> proposal_;
  std::uint64_t actor_id_ = 0;
  Segments pair_;  // the actor, and what it starts
  Shaper shaper_;
  Row asking_ = 0;  // the row of those two whose species and id the sums go by
};

}  // namespace sward::engine
