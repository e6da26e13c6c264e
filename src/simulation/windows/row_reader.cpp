#include "simulation/windows/row_reader.hpp"

namespace sward::engine {

Subjects RowReader::located(const RowsAtTicks& rows, bool with_times, bool with_places) {
  const std::size_t n = rows.size;
  Subjects subjects{n,           {rows.rows},       {times_.data()},
                    {},          {rows.sources},    {rows.distances},
                    RandomKey(), {rows.separations}};
  for (std::size_t i = 0; with_times && i < n; ++i) times_[i] = window_.time_at(rows.ticks[i]);
  if (!with_places || !window_.rules.diffuses || rows.at_rest || n == 0) return subjects;
  for (std::size_t i = 0; i < n; ++i)
    paths_.ask(i, window_.motion, segments_, rows.rows[i], rows.ticks[i]);
  paths_.trace(window_.motion, n);
  for (int axis = 0; axis < segments_.dimension; ++axis) {
    for (std::size_t i = 0; i < n; ++i) places_[axis][i] = segments_.position[axis][rows.rows[i]];
    paths_.move(window_.torus, axis, n, places_[axis].data());
    subjects.places[axis] = {places_[axis].data()};
  }
  return subjects;
}

void RowReader::own_rates(const RateRule& rate, const RowsAtTicks& rows, double* results) {
  if (rate.formula) {
    rates(*rate.formula, subjects(rows, *rate.formula), results);
  } else {
    std::fill_n(results, rows.size, rate.base);
  }
  if (rate.own.range == Interval{0, 0}) return;
  self_values(rate.own, rows, selves_.data());
  for (std::size_t i = 0; i < rows.size; ++i)
    results[i] = quick_response(rate.response, results[i], selves_[i]);
}

}  // namespace sward::engine
