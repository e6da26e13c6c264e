#include "moments/solve/history.hpp"

namespace sward {

void History::add(double time, View values, View slopes) {
  times_.insert(times_.begin(), time);
  values_.emplace(values_.begin(), values.begin(), values.end());
  slopes_.emplace(slopes_.begin(), slopes.begin(), slopes.end());
  // A much shorter step, cut to land on a time, says little about the one after it.
  const bool lopsided = times_.size() > 2 && 6 * (times_[1] - times_[2]) < times_[0] - times_[1];
  const std::size_t kept = std::min<std::size_t>(times_.size(), lopsided ? 2 : 3);
  times_.resize(kept);
  values_.resize(kept);
  slopes_.resize(kept);
}

// Newton's divided differences, with every time taken twice.
double History::at(double time, int index) const {
  if (times_.size() > 1 && values_[0][index] == 0 && values_[1][index] == 0) return 0;
  const std::size_t count = 2 * times_.size();
  std::array<double, 6> differences{};
  for (std::size_t k = 0; k < count; ++k) differences[k] = values_[k / 2][index];
  for (std::size_t order = 1; order < count; ++order) {
    for (std::size_t k = count - 1; k >= order; --k) {
      const double span = times_[k / 2] - times_[(k - order) / 2];
      differences[k] =
          span == 0 ? slopes_[k / 2][index] : (differences[k] - differences[k - 1]) / span;
    }
  }
  double value = 0;
  for (std::size_t k = count; k-- > 0;) value = differences[k] + (time - times_[k / 2]) * value;
  return value;
}

double History::zero_crossing(int index) const {
  double time = times_[1];
  double part = times_[0] - times_[1];
  for (int halving = 0; halving < 40; ++halving) {
    part /= 2;
    if (at(time + part, index) > 0) time += part;
  }
  return time;
}

}  // namespace sward
