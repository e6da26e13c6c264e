#include "simulation/windows/commit/chronicle.hpp"

#include "simulation/windows/propose/nursery.hpp"

namespace sward::engine {

std::uint64_t Chronicle::killer_by_event(const Condition& kill) const {
  const Segments& s = segments_;
  const Row event = kill.witness;
  const bool is_meal = s.ids()[kill.subject] != s.actor_id[event];
  if (is_meal) return s.actor_id[event];
  return s.role[event] == Role::resident || s.handover[event] != 0 ? kGoesOn : s.source_id[event];
}

void Chronicle::note_kills(std::span<const Condition> kills, std::size_t arrows) {
  kills_.resize(kills.size());
  std::ranges::copy(kills, kills_.begin());
  killers_by_event_.clear();
  for (const Condition& kill : kills.subspan(arrows))
    killers_by_event_.push_back(killer_by_event(kill));
}

void Chronicle::find_killers() {
  const Segments& s = segments_;
  killers_.assign(s.size(), 0);
  const std::size_t arrows = kills_.size() - killers_by_event_.size();
  const std::uint64_t* ids = s.ids().data();
  for (std::size_t k = 0; k < kills_.size(); ++k) {
    const auto [subject, witness, tick] = kills_[k];
    const std::uint64_t killer = k < arrows ? ids[witness] : killers_by_event_[k - arrows];
    const std::uint64_t is_fatal =
        int{tick == s.fate[subject].maybe} & int{tick <= s.fate[witness].maybe};
    killers_[subject] = std::max(killers_[subject], killer * is_fatal);
  }
}

// A delay ends at its own time, and not just within a tick of it.
double Chronicle::time_of_end(Row row) const {
  const Segments& s = segments_;
  const Tick end = s.fate[row].maybe;
  if (s.delays > 0 && window_.tick_of(s.first_due(row)) <= end)
    return std::max(s.first_due(row), window_.start_time);
  return window_.time_at(end);
}

std::uint64_t Chronicle::order_of(Row row, Tick tick, bool is_end) const {
  return std::uint64_t{tick} << 9 | (segments_.has_links ? segments_.links[row] << 1 : 0) |
         int{is_end};
}

[[gnu::flatten]] void Chronicle::write_starts(std::span<const Row> rows, double end,
                                              EventLog& log) {
  const Segments& s = segments_;
  for (const Row row : rows) {
    const Tick start = s.start[row];
    const EventKind& kind = window_.rules.shared.kind(s.species[row], s.cause[row]);
    const double time = kind.delay >= 0 ? std::max(s.circumstance({Variable::Kind::due_time})[row],
                                                   window_.start_time)
                                        : window_.time_at(start);
    add(row, start,
        {std::min(time, end), kind.logged, s.ids()[row], kind.removes,
         kind.cause == kBirth ? s.actor_id[row] : 0, s.source_id[row], order_of(row, start, false)},
        log);
  }
}

[[gnu::flatten]] void Chronicle::write_ends(std::span<const Row> rows, double end, EventLog& log) {
  const Segments& s = segments_;
  for (const Row row : rows) {
    if (s.start[row] > 0 && window_.rules.shared.kind(s.species[row], s.cause[row]).removes)
      continue;
    const Tick finish = s.fate[row].maybe;
    add(row, finish,
        {std::min(time_of_end(row), end), kLoggedDeath, s.ids()[row], true, 0, killers_[row],
         order_of(row, finish, true)},
        log);
  }
}

// Which rows start or end is random, so they are listed without branches.
void Chronicle::write(Tick last, double end, EventLog& log) {
  const Segments& s = segments_;
  find_killers();
  log.next_stage();
  Batch<Row> starting, ending;
  for (Row row = 0; row < s.size();) {
    std::size_t starts = 0, ends = 0;
    for (const Row stop = row + std::min<Row>(kBatch, s.size() - row); row < stop; ++row) {
      const Tick start = s.start[row], finish = s.fate[row].maybe;
      const int lived = int{s.role[row] == Role::resident} & int{finish > 0} & int{start <= last};
      starting[starts] = ending[ends] = row;
      starts += lived & int{start > 0};
      ends += lived & int{finish <= last} & int{s.handover[row] != finish} &
              int{killers_[row] != kGoesOn};
    }
    write_starts({starting.data(), starts}, end, log);
    write_ends({ending.data(), ends}, end, log);
  }
  flush(log);
}

[[gnu::noinline]] void Chronicle::ask_for_place(Row row, Tick tick, const EventLog::Event& event,
                                                EventLog& log) {
  if (!log.wants(event.kind)) return;
  if (!paths_) paths_.emplace();
  paths_->ask(waiting_.size(), window_.motion, segments_, row, tick);
  waiting_.emplace_back(row, event);
  if (waiting_.size() == kBatch) flush(log);
}

void Chronicle::flush(EventLog& log) {
  if (!waiting_.empty()) paths_->trace(window_.motion, waiting_.size());
  for (std::size_t i = 0; i < waiting_.size(); ++i) {
    const Row row = waiting_[i].first;
    log.add(waiting_[i].second, segments_, row,
            paths_->place(window_.torus, i, segments_.position_of(row)));
  }
  waiting_.clear();
}

void Chronicle::date_absences(Tick last, double end, std::span<const std::uint64_t> population,
                              const Communicator& group, std::vector<double>& absent_since) const {
  const Segments& s = segments_;
  std::vector<double> latest(population.size(), -INFINITY);
  if (std::ranges::count(population, 0) > 0) {
    for (Row row = 0; row < s.size(); ++row) {
      const Tick finish = s.fate[row].maybe;
      if (population[s.species[row]] == 0 && s.role[row] == Role::resident && finish > 0 &&
          finish <= last)
        latest[s.species[row]] = std::max(latest[s.species[row]], std::min(time_of_end(row), end));
    }
    group.max_each(std::span(latest));
  }
  for (std::size_t k = 0; k < latest.size(); ++k) {
    if (population[k] > 0) absent_since[k] = NAN;
    if (std::isfinite(latest[k])) absent_since[k] = latest[k];
  }
}

}  // namespace sward::engine
