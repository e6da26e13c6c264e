#include "simulation/queue/agenda.hpp"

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
  until_.assign(rows, epoch_.end);
  misses_.assign(rows, 0);
  appointments_.clear();
  next_row_ = rows > 0 ? 0 : kNobodyBehind;
  is_opening_ = rows > 0;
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
  until_.resize(epoch_.agents.size());
  misses_.resize(epoch_.agents.size());
  until_[row] = epoch_.end;
  misses_[row] = 0;
  sums_.make(row);
  renew(row);
  watch_walls({row, row + 1});
}

void Agenda::renew(Row row) {
  sums_.hold(row, kSlack);
  bounds_.set(row, rates_.bound(row, until_[row]));
}

void Agenda::note_event(Row actor) {
  if (actor != kNoRow) misses_[actor] = 0;
  if (sums_.totals.has_left()) next_row_ = 0;
}

void Agenda::note_miss(Row row, bool has_looked) {
  if (epoch_.habits(row).reads_totals && sums_.totals.note_miss()) next_row_ = 0;
  if (++misses_[row] < kMostMisses) return;
  misses_[row] = 0;
  // A neighbour that has gone leaves its rounding behind, which matters if it was very strong.
  if (has_looked) sums_.make(row);
  narrow(row);
}

void Agenda::narrow(Row row) {
  sums_.hold(row, 0);
  const double now = epoch_.now;
  double until = epoch_.end;
  if (epoch_.habits(row).ages) {
    const double longest = (std::isinf(until) ? 2 * epoch_.world.model.time.end : until) - now;
    const double length = longest_stretch(
        longest, [&](double trial) { return rates_.bound(row, now + trial); },
        2 * rates_.bound(row, now));
    if (length < longest) until = std::clamp(now + length, time_after(now), until);
  }
  bounds_.set(row, rates_.bound(row, until));
  if (std::exchange(until_[row], until) != until && until < epoch_.end)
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
    until_[due.subject] = epoch_.end;
    renew(due.subject);
  }
  return std::nullopt;
}

}  // namespace sward::engine
