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
  blames_.resize(kills.size());
  for (std::size_t k = 0; k < kills.size(); ++k)
    blames_[k] = {kills[k],
                  k < arrows ? segments_.ids()[kills[k].witness] : killer_by_event(kills[k])};
}

void Chronicle::find_killers() {
  const Segments& s = segments_;
  killers_.assign(s.size(), 0);
  for (const auto& [kill, killer] : blames_) {
    if (kill.tick == s.fate[kill.subject].maybe && kill.tick <= s.fate[kill.witness].maybe)
      killers_[kill.subject] = std::max(killers_[kill.subject], killer);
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

void Chronicle::write(Tick last, double end, EventLog& log) {
  const Segments& s = segments_;
  const Rules& rules = window_.rules.shared;
  find_killers();
  log.next_stage();
  for (Row row = 0; row < s.size(); ++row) {
    const Tick start = s.start[row], finish = s.fate[row].maybe;
    if (s.role[row] != Role::resident || finish == 0 || start > last) continue;
    const auto order = [&](Tick tick, int is_end) {
      return std::uint64_t{tick} << 9 | (s.has_links ? s.links[row] << 1 : 0) | is_end;
    };
    if (start > 0) {
      const EventKind& kind = rules.kind(s.species[row], s.cause[row]);
      const double time =
          kind.delay >= 0
              ? std::max(s.circumstance({Variable::Kind::due_time})[row], window_.start_time)
              : window_.time_at(start);
      add(row, start,
          {std::min(time, end), kind.logged, s.ids()[row], kind.removes,
           kind.cause == kBirth ? s.actor_id[row] : 0, s.source_id[row], order(start, 0)},
          log);
      if (kind.removes) continue;
    }
    if (finish <= last && s.handover[row] != finish && killers_[row] != kGoesOn)
      add(row, finish,
          {std::min(time_of_end(row), end), kLoggedDeath, s.ids()[row], true, 0, killers_[row],
           order(finish, 1)},
          log);
  }
  flush(log);
}

void Chronicle::add(Row row, Tick tick, const EventLog::Event& event, EventLog& log) {
  if (!window_.rules.diffuses) return log.add(event, segments_, row);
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
