#pragma once

#include "simulation/windows/questions.hpp"
#include "simulation/windows/row_reader.hpp"
#include "simulation/windows/rows/ranks.hpp"

namespace sward::engine {

// Adds a gate for a proposal that needs more than its actor to be alive.
Row add_gate(Segments& segments, const Proposal& proposal);

// What is known of a gate of an actor's own clock from its row alone, as when it has changed ranks.
Event event_of_gate(const WindowRules& rules, const Segments& segments, Row gate);

// Turns proposals into rows: gates, and the segments of offspring, jumps and transitions. Their
// own clocks have yet to run.
class Nursery {
 public:
  Nursery(const Window& window, const Ranks& ranks, Segments& segments, Questions& questions)
      : window_(window),
        ranks_(ranks),
        segments_(segments),
        questions_(questions),
        shaper_(
            window.rules.shared, window.motion, window.key,
            [&window](Tick tick) { return window.time_at(tick); }, segments),
        reader_(window, segments) {}

  void create(std::span<const Proposal> proposals);

 private:
  std::span<const Proposal> set_deaths_aside(std::span<const Proposal> proposals);
  void tie_to_actors(std::span<const Proposal> proposals, Row first);
  void refuse(RowRange rows);
  void add_events(std::span<const Proposal> proposals, Row first);
  void list_event(const Proposal& proposal, const RateRule& rate, Row row, bool ends_actor);
  bool stays_here(Row row) const { return !ranks_.shared() || segments_.lies_in(own_, row); }

  const Window& window_;
  const Ranks& ranks_;
  Segments& segments_;
  Questions& questions_;
  Shaper shaper_;
  RowReader reader_;
  Paths paths_;
  Box own_;
  Batch<Proposal> fertile_;
  Batch<Tick> ticks_;
  Batch<double> chances_;
  Batch<std::uint64_t> streams_, bits_, spare_bits_;
};

}  // namespace sward::engine
