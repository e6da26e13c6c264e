#pragma once

#include <algorithm>
#include <vector>

#include "parallel/exchange.hpp"
#include "simulation/numerics/random.hpp"
#include "simulation/plan/channels.hpp"
#include "simulation/plan/window_length.hpp"
#include "simulation/population/segments.hpp"

namespace sward::engine {

// The subject's fate hangs on whether the witness is alive at a tick.
struct Condition {
  Row subject;
  Row witness;
  Tick tick;
};

// The subject begins only if the sum over the actor's living neighbours clears the hurdle.
struct Trial {
  Row subject;
  Row actor;
  Tick tick;
  const RateRule* rate;
  Hurdle hurdle;
};

// Something that may happen to an actor, by its own clock or by the arrow of a source.
struct Proposal {
  std::uint64_t stream;
  Row actor;
  Row source;  // kNoRow for the actor's own clock
  Tick tick;
  Cause cause;
};

struct RowRange {
  Row first;
  Row end;
};

// A row here and its counterpart on another rank.
struct RowLink {
  Row row;
  int rank;
  Row remote_row;
};

// The state that the steps of a window share on one rank.
struct Window {
  Window(const Rules& model_rules, const Communicator& ranks)
      : rules(model_rules),
        channels(make_channels(rules)),
        productive(std::any_of(channels.begin(), channels.end(),
                               [](const Channel& channel) { return channel.productive; })),
        torus(rules.model.domain),
        exchanger(ranks),
        decomposition(rules.model.domain, ranks.size()),
        segments(rules, productive) {}

  const Communicator& group() const { return exchanger.group(); }
  bool shared() const { return group().size() > 1; }
  Box own_box() const { return decomposition.box(group().rank()); }
  double tick_length() const { return length * (1.0 / kWindowTicks); }

  Tick open_ticks(Row row) const {
    return engine::open_ticks(segments.start[row], segments.fate[row].maybe, horizon);
  }

  // Calls visit with parts of a range that is all rows so far, or only newcomers of a later
  // generation, in an order that sweeps over space just once.
  template <class Visit>
  void sweep(RowRange range, Visit visit) const {
    if (range.first == 0 && !families.empty()) {
      for (const RowRange& part : families) visit(part);
      range.first = families.back().end;
    }
    visit(range);
  }

  // Asks to end the window at a tick from which a rate is too high for it, and says how long the
  // next may be. It must be a stopping time: nothing later may have a say in it.
  void ask_to_stop(Tick tick, double longest_next) {
    if (tick < asked_stop) load.longest_next = INFINITY;
    if (tick <= asked_stop) load.longest_next = std::min(load.longest_next, longest_next);
    asked_stop = std::min(asked_stop, tick);
  }
  // Collective: moves the horizon to the earliest stop that any rank has asked for.
  void agree_on_stop() {
    horizon = static_cast<Tick>(group().min(std::int64_t{std::min(asked_stop, horizon)}));
    if (asked_stop > horizon) load.longest_next = INFINITY;
  }

  // Adds a copy of another rank's row.
  Row add_ghost(const PackedSegment& packed, Role role) {
    const Row row = segments.unpack(packed, role);
    ghosts.push_back({row, packed.rank, packed.row});
    return row;
  }
  // Of a row in `ghosts`.
  const RowLink& home_of(Row ghost) const {
    return *std::partition_point(ghosts.begin(), ghosts.end(),
                                 [&](const RowLink& link) { return link.row < ghost; });
  }

  const Rules& rules;
  const std::vector<Channel> channels;
  const bool productive;
  const Torus torus;
  Exchanger exchanger;
  Decomposition decomposition;

  RandomKey key;
  double length = 0;
  Tick horizon = kWindowTicks;  // earlier if a stopping time ends the window
  Tick asked_stop = kNever;
  Segments segments;
  Row survivors = 0;  // the first rows: those alive at the start

  std::vector<RowRange> families;  // blocks of the first rows, each followed by its descendants

  Column<Condition> births;  // the subject begins only if the witness is alive
  Column<Condition> kills;   // the subject ends if the witness is alive
  std::vector<Trial> trials;
  std::vector<RowLink> ghosts;     // copies here of rows that live elsewhere, by row
  std::vector<RowLink> followers;  // rows here whose fates other ranks wait for
  WindowLoad load;                 // this rank's share
};

}  // namespace sward::engine
