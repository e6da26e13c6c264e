#include "model/formula/step_series.hpp"

#include <algorithm>
#include <cmath>

namespace sward {
namespace {

Interval joined(Interval a, Interval b) {
  return {std::min(a.low, b.low), std::max(a.high, b.high)};
}

}  // namespace

StepSeries::StepSeries(std::vector<double> times, const std::vector<double>& values, double period)
    : times_(std::move(times)),
      period_(period),
      rows_per_time_(size() > 1 ? double(size() - 1) / (times_.back() - times_.front()) : 0),
      ranges_(size()) {
  for (const double value : values) ranges_.push_back({value, value});
  for (std::size_t node = size() - 1; node > 0; --node)
    ranges_[node] = joined(ranges_[2 * node], ranges_[2 * node + 1]);
}

StepSeries::Place StepSeries::place_of(double time) const {
  double cycle = 0;
  if (period_ > 0) {
    // So that 365.3 is 0.3 of the second year, whatever its rounding.
    time += 0x1p-50 * std::abs(time);
    cycle = std::floor((time - times_.front()) / period_);
    time -= cycle * period_;
  }
  if (!(time > times_.front())) return {cycle, 0};
  if (time >= times_.back()) return {cycle, size() - 1};
  // Most series are evenly spaced.
  const auto guess = std::min(std::size_t((time - times_.front()) * rows_per_time_), size() - 2);
  if (times_[guess] <= time && time < times_[guess + 1]) return {cycle, guess};
  return {cycle, std::size_t(std::ranges::upper_bound(times_, time) - times_.begin() - 1)};
}

Interval StepSeries::range_of_rows(std::size_t first, std::size_t end) const {
  Interval found = ranges_[size() + first];
  for (first += size(), end += size(); first < end; first /= 2, end /= 2) {
    if (first % 2 == 1) found = joined(found, ranges_[first++]);
    if (end % 2 == 1) found = joined(found, ranges_[--end]);
  }
  return found;
}

Interval StepSeries::range(Interval times) const {
  if (period_ > 0 && !(times.high - times.low < period_)) return ranges_[1];
  const Place first = place_of(times.low), last = place_of(times.high);
  if (first.cycle == last.cycle) return range_of_rows(first.row, last.row + 1);
  if (last.cycle > first.cycle + 1) return ranges_[1];
  return joined(range_of_rows(first.row, size()), range_of_rows(0, last.row + 1));
}

double StepSeries::next_step(double time) const {
  const auto [cycle, row] = place_of(time);
  if (row + 1 < size()) return cycle * period_ + times_[row + 1];
  return period_ > 0 ? (cycle + 1) * period_ + times_.front() : INFINITY;
}

}  // namespace sward
