#include "simulation/rules/delays.hpp"

#include <fmt/format.h>

#include <numeric>

#include "model/errors.hpp"
#include "model/schedule.hpp"

namespace sward::engine {

void Delays::draw(const Subjects& subjects, Each<int> which) {
  Population& s = population_;
  const auto group_of = [&](std::uint32_t i) -> std::int64_t {
    return which[i] == kNone ? -1
                             : std::int64_t{s.species[subjects.rows[i]]} << 32 | (which[i] + 1);
  };
  for_each_group(subjects.size, group_of,
                 [&](std::int64_t group, std::span<const std::uint32_t> items) {
                   for (std::size_t k = 0; k < items.size(); ++k) {
                     rows_[k] = subjects.rows[items[k]];
                     times_[k] = subjects.times[items[k]];
                   }
                   const Subjects some{.size = items.size(),
                                       .rows = {rows_.data()},
                                       .times = {times_.data()},
                                       .key = subjects.key};
                   const std::vector<const EventKind*>& kinds = rules_.delays[group >> 32];
                   if (which[items[0]] != kAll) return draw_one(*kinds[which[items[0]]], some);
                   for (const EventKind* kind : kinds) draw_one(*kind, some);
                   for (std::size_t delay = kinds.size(); delay < s.delays; ++delay) {
                     for (std::size_t k = 0; k < items.size(); ++k)
                       s.set_due(delay, rows_[k], INFINITY);
                   }
                 });
}

void Delays::draw_one(const EventKind& kind, Subjects subjects) {
  const int transition = rules_.changes[kind.cause - kFirstTransition].transition;
  const Formula& formula = *rules_.model.transitions[transition].after;
  subjects.key = subjects.key.derive(Purpose::delay, kind.delay);
  const bool is_random = formula.draws() > 0;
  reader_.any_values(formula, subjects, lengths_.data());
  for (std::size_t k = 0; k < subjects.size; ++k) {
    if (!(lengths_[k] >= 0)) reader_.refuse(formula, k, "a delay must be at least 0");
    // Delays of 0.1 in a row must not drift away from the dates.
    const double due = times_[k] + lengths_[k];
    population_.set_due(kind.delay, rows_[k],
                        is_random ? due : as_decimal(due, rules_.model.time.start));
  }
}

void Delays::start(RowRange rows, double time, RandomKey key) {
  std::array<Row, kBatch> batch;
  for (Row first = rows.first; rules_.has_delays && first < rows.end; first += kBatch) {
    const std::size_t n = std::min<std::size_t>(kBatch, rows.end - first);
    std::iota(batch.begin(), batch.begin() + n, first);
    draw({.size = n, .rows = {batch.data()}, .times = for_all(time), .key = key}, for_all(kAll));
  }
}

void refuse_endless_delays(double time) {
  throw RunError(
      fmt::format("at time {:g} delays of 0 follow each other without end; give the `after` of one "
                  "of those transitions a length",
                  time));
}

}  // namespace sward::engine
