#pragma once

#include "moments/solve/archive.hpp"
#include "moments/spaces/space.hpp"

namespace sward {

// A few values and their slopes at the ends of the last two steps, to read them in between without
// shortening a step.
class History {
 public:
  void add(double time, View values, View slopes);
  // Within the last step, by the polynomial that meets all values and slopes.
  double at(double time, int index) const;
  // When in the last step a value that ends below 0 passed through it.
  double zero_crossing(int index) const;
  double last_step() const { return times_.size() > 1 ? times_[0] - times_[1] : 0; }

  friend void archive(Archive& members, History& history) {
    members(history.times_, history.values_, history.slopes_);
  }

 private:
  Field times_;  // the latest first
  std::vector<Field> values_;
  std::vector<Field> slopes_;
};

}  // namespace sward
