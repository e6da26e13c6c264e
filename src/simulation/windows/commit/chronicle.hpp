#pragma once

#include "simulation/measure/event_log.hpp"
#include "simulation/windows/questions.hpp"
#include "simulation/windows/window.hpp"

namespace sward::engine {

// Reads off a decided window when things happened, and by whom.
class Chronicle {
 public:
  Chronicle(const Window& window, const Segments& segments)
      : window_(window), segments_(segments) {}

  // Resolving uses up the kills, so they are copied before. The first so many are arrows, and the
  // rest those of events.
  void note_kills(std::span<const Condition> kills, std::size_t arrows);
  // Logs what happened up to a tick. No time is later than `end`.
  void write(Tick last, double end, EventLog& log);

  // Collective. Brings those times up to a tick, at which the population is as given.
  void date_absences(Tick last, double end, std::span<const std::uint64_t> population,
                     const Communicator& group, std::vector<double>& absent_since) const;

 private:
  // In place of a killer: the life goes on in another segment.
  static constexpr std::uint64_t kGoesOn = UINT64_MAX;

  std::uint64_t killer_by_event(const Condition& kill) const;
  void find_killers();
  double time_of_end(Row row) const;
  std::uint64_t order_of(Row row, Tick tick, bool is_end) const;
  void write_starts(std::span<const Row> rows, double end, EventLog& log);
  void write_ends(std::span<const Row> rows, double end, EventLog& log);
  void add(Row row, Tick tick, const EventLog::Event& event, EventLog& log) {
    window_.rules.diffuses ? ask_for_place(row, tick, event, log) : log.add(event, segments_, row);
  }
  void ask_for_place(Row row, Tick tick, const EventLog::Event& event, EventLog& log);
  void flush(EventLog& log);

  const Window& window_;
  const Segments& segments_;
  Column<Condition> kills_;
  Column<std::uint64_t> killers_by_event_;  // of the last of those
  Column<std::uint64_t> killers_;           // by row
  // Events that wait for the places of their diffusing rows.
  std::vector<std::pair<Row, EventLog::Event>> waiting_;
  std::optional<Paths> paths_;  // made when first needed
};

}  // namespace sward::engine
