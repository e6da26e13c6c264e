#pragma once

#include "simulation/windows/questions.hpp"
#include "simulation/windows/row_reader.hpp"
#include "simulation/windows/rows/ranks.hpp"

namespace sward::engine {

// Adds a gate for a proposal that needs more than its actor to be alive.
Row add_gate(Segments& segments, const Proposal& proposal);

// What is known of a gate of an actor's own clock from its row alone, as when it has changed ranks.
Event event_of_gate(const WindowRules& rules, const Segments& segments, Row gate);

// Whether a row that has started in this window stands for a change that removes its actor.
inline bool is_removal(const WindowRules& rules, const Segments& s, Row row) {
  return s.role[row] == Role::resident && s.cause[row] >= kFirstTransition &&
         rules.shared.change(s.cause[row]).removes;
}

// A proposal that needs nothing of its own, but a gate to begin, or else its actor to be alive.
struct Sequel {
  Proposal proposal;
  Row gate;  // or kNoRow
  bool is_frozen = false;
};

// Turns proposals into rows: gates, and the segments of offspring, jumps and transitions. Their
// own clocks have yet to run.
class Nursery {
 public:
  Nursery(const Window& window, const Ranks& ranks, Segments& segments, Questions& questions,
          Horizon& horizon)
      : window_(window),
        ranks_(ranks),
        segments_(segments),
        questions_(questions),
        horizon_(horizon),
        shaper_(
            window.rules.shared, window, &window.motion, window.key,
            [&window](Tick tick) { return window.time_at(tick); }, segments),
        reader_(window, segments) {}

  void create(std::span<const Proposal> proposals);
  // The litters of births that have their mates, if they need any.
  void bear(std::span<const Sequel> births);
  // Ends the window as a row starts, so that its own events are left to the next.
  void freeze(Row row);
  Delays& delays() { return shaper_.delays; }
  // The rows that delays and broods have brought since this was last called.
  std::uint64_t take_extra_rows() { return std::exchange(extra_rows_, 0); }

 private:
  std::span<const Proposal> set_aside(std::span<const Proposal> proposals);
  void add_birth(const Proposal& birth);
  void count_young(std::span<const Sequel> births);
  void make_sequels();
  Row make_rows(std::span<const Proposal> proposals);
  void tie_to_actors(std::span<const Proposal> proposals, Row first);
  void count_links(std::span<const Proposal> proposals, Row first);
  void follow_delay(const Proposal& proposal, Row row, Shaper::Outcome outcome);
  void refuse(RowRange rows);
  void add_events(std::span<const Proposal> proposals, Row first);
  void list_event(const Proposal& proposal, const RateRule& rate, Row row, bool ends_actor);
  bool stays_here(Row row) const { return !ranks_.shared() || segments_.lies_in(own_, row); }

  const Window& window_;
  const Ranks& ranks_;
  Segments& segments_;
  Questions& questions_;
  Horizon& horizon_;
  Shaper shaper_;
  RowReader reader_;
  Paths paths_;
  Box own_;
  Batch<Proposal> fertile_;
  std::vector<Sequel> births_, sequels_;
  std::uint64_t extra_rows_ = 0;
  Batch<Row> actors_;
  Batch<double> litters_;
  Batch<Tick> ticks_;
  Batch<double> chances_;
  Batch<std::uint64_t> streams_, bits_, spare_bits_;
};

}  // namespace sward::engine
