#pragma once

#include <cstdint>
#include <vector>

#include "model/formula/formula.hpp"

namespace sward {

// A function of the time in which each value holds until the next one's time. The first also holds
// before its time, unless the series repeats.
class StepSeries {
 public:
  // The times increase, and span less than a period. A period of 0 is none.
  StepSeries(std::vector<double> times, const std::vector<double>& values, double period);

  double at(double time) const { return ranges_[size() + place_of(time).row].low; }
  Interval range(Interval times) const;
  // The first later time at which another value starts; infinite if there is none.
  double next_step(double time) const;

 private:
  struct Place {
    double cycle;
    std::size_t row;
  };

  std::size_t size() const { return times_.size(); }
  Place place_of(double time) const;
  Interval range_of_rows(std::size_t first, std::size_t end) const;

  std::vector<double> times_;
  double period_, rows_per_time_;
  std::vector<Interval> ranges_;  // a binary tree, whose second half holds the values
};

}  // namespace sward
