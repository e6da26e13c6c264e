#include "simulation/queue/agenda.hpp"
#include "simulation/queue/tight_bound.hpp"

namespace sward::engine {
namespace {

// How far a sum may move, as a share of its size, before its target needs a new bound.
constexpr double kSlack = 0.25;
constexpr std::uint8_t kMostMisses = 3;
constexpr Row kNobodyBehind = kNoRow;

}  // namespace

void Agenda::open() {
  const Row rows = epoch_.agents.size();
  bounds_.clear();
  is_opening_ = rows > 0 && epoch_.plan.bounds_rows;
  misses_.assign(is_opening_ ? rows : 0, 0);
  until_.assign(anyone_ages_ ? misses_.size() : 0, epoch_.end);
  appointments_.clear();
  delays_.clear();
  for (Row row = 0; row < rows; ++row) book_delay(row);
  next_row_ = is_opening_ ? 0 : kNobodyBehind;
  for (Row first = 0; first < rows; first += kBatch)
    watch_walls({first, std::min<Row>(first + kBatch, rows)});
}

void Agenda::catch_up() {
  const Agents& agents = epoch_.agents;
  for (const Row row : sums_.strays) {
    if (agents.lives(row) && sums_.has_left(row)) renew(row);
  }
  sums_.strays.clear();
  if (next_row_ >= agents.size()) return;
  const Row row = next_row_++;
  ++epoch_.work;
  if (is_opening_) sums_.make(row);
  if (is_opening_ || (agents.lives(row) && epoch_.habits(row).reads_totals)) renew(row);
  if (next_row_ < agents.size()) return;
  next_row_ = kNobodyBehind;
  is_opening_ = false;
}

void Agenda::admit(Row row) {
  if (epoch_.plan.rules.absorbs_paths) watch_walls({row, row + 1});
  book_delay(row);
  if (!epoch_.plan.bounds_rows) return;
  misses_.resize(epoch_.agents.size());
  misses_[row] = 0;
  if (anyone_ages_) {
    until_.resize(misses_.size());
    until_[row] = epoch_.end;
  }
  sums_.make(row);
  renew(row);
}

void Agenda::book_delay(Row row) {
  if (epoch_.agents.delays == 0) return;
  const TimeSettings& run = epoch_.world.model.time;
  double due = std::max(epoch_.agents.first_due(row), epoch_.now);
  if (due <= same_until(run, epoch_.date)) due = std::min(due, epoch_.date);
  if (due > std::min({epoch_.end, epoch_.date, same_until(run, run.end)})) return;
  delays_.push_back({due, Appointment::Kind::end_of_delay, row, epoch_.agents.stream[row]});
  std::ranges::push_heap(delays_, std::greater());
}

void Agenda::take_due_rows(std::vector<Row>& rows) {
  const Agents& agents = epoch_.agents;
  rows.clear();
  for (; next_delay() <= same_until(epoch_.world.model.time, epoch_.now); delays_.pop_back()) {
    std::ranges::pop_heap(delays_, std::greater());
    const Appointment& due = delays_.back();
    if (agents.lives(due.subject) && agents.stream[due.subject] == due.stream)
      rows.push_back(due.subject);
  }
}

void Agenda::renew(Row row) {
  sums_.hold(row, kSlack);
  const double until = anyone_ages_ ? until_[row] : epoch_.end,
               bound = rates_.bound(row, epoch_.now, until);
  if (bound >= Rates::kHighest) return narrow(row, 0);
  // Before a steep step, one candidate after another would fail.
  constexpr double kSteep = 64;
  const double wait = rates_.time_to_step(row);
  if (wait < until - epoch_.now && bound * wait > kSteep) return narrow(row, kSlack);
  bounds_.set(row, bound);
}

void Agenda::note_event(Row actor) {
  if (!epoch_.plan.bounds_rows) return;
  if (actor != kNoRow) misses_[actor] = 0;
  if (sums_.totals.has_left()) next_row_ = 0;
}

void Agenda::note_miss(Row row, bool has_looked) {
  if (epoch_.habits(row).reads_totals && sums_.totals.note_miss()) next_row_ = 0;
  if (++misses_[row] < kMostMisses) return;
  misses_[row] = 0;
  // A neighbour that has gone leaves its rounding behind, which matters if it was very strong.
  if (has_looked) sums_.make(row);
  narrow(row, 0);
}

void Agenda::narrow(Row row, double slack) {
  sums_.hold(row, slack);
  const Habits& habits = epoch_.habits(row);
  const auto bound = [&](double from, double to) { return rates_.bound(row, from, to); };
  // How far a path may get is no step in time, and not worth finding exactly.
  const auto [until, is_instant] =
      habits.ages
          ? tight_tenure(epoch_, bound, 1, 2, habits.wanders ? 0.5 : 0, rates_.time_to_step(row))
          : Tenure{epoch_.end};
  bounds_.set(row, is_instant ? 0 : bound(epoch_.now, until));
  if (anyone_ages_ && std::exchange(until_[row], until) != until && until < epoch_.end)
    book({until, Appointment::Kind::end_of_bound, row});
}

void Agenda::watch_walls(RowRange range) {
  if (!epoch_.plan.rules.absorbs_paths) return;
  const std::size_t n = range.end - range.first;
  std::array<Row, kBatch> rows;
  std::array<Tick, kBatch> last{}, touches;
  std::iota(rows.begin(), rows.begin() + n, range.first);
  std::fill_n(last.begin(), n, kLastTick);
  absorber_.run({rows.data(), n}, last.data(), touches.data());
  for (std::size_t i = 0; i < n; ++i) {
    if (touches[i] == kNever) continue;
    book({std::max(epoch_.time_of(touches[i]), epoch_.now), Appointment::Kind::absorption, rows[i],
          epoch_.agents.stream[rows[i]]});
  }
}

std::optional<Appointment> Agenda::keep_appointment() {
  std::ranges::pop_heap(appointments_, std::greater());
  const Appointment due = appointments_.back();
  appointments_.pop_back();
  const Agents& agents = epoch_.agents;
  if (due.kind == Appointment::Kind::absorption &&
      !(agents.lives(due.subject) && agents.stream[due.subject] == due.stream))
    return std::nullopt;
  if (due.kind != Appointment::Kind::end_of_bound) return due;
  if (agents.lives(due.subject) && until_[due.subject] == due.time) {
    narrow(due.subject, kSlack);
  }
  return std::nullopt;
}

}  // namespace sward::engine
