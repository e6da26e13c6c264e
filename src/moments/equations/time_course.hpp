#pragma once

#include <array>
#include <span>

#include "model/formula/formula.hpp"

namespace sward {

// Values at the start of a span of time and at the end of each quarter.
using QuarterSamples = std::array<double, 5>;

// Over 12, how far the mean by Simpson's rule on three samples is from that on all five.
inline double fourth_difference(const QuarterSamples& f) {
  return f[0] - 4 * f[1] + 6 * f[2] - 4 * f[3] + f[4];
}

// A formula as a function of the time alone, clipped to a range.
class TimeCourse {
 public:
  // `inputs` has a value for each of the formula's inputs, among which is the time.
  TimeCourse(const Formula& formula, std::span<const double> inputs, Interval range);

  double at(double time) const;

  struct Search {
    double area = 0;    // a pulse whose integral is less does not matter
    double height = 0;  // nor does a lower one
    int pieces = 1;     // into how many, a power of 2, the span is cut to follow faint hints
  };
  // Whether the formula leaves the curve through its samples. Interval bounds say where to look,
  // but only a value counts as a find: bounds are loose wherever the time is read twice.
  bool hides_pulse(Interval times, const QuarterSamples& samples, const Search& search) const;

 private:
  class Probe;
  Interval bounds_over(Interval times) const;

  const Formula& formula_;
  std::span<const double> inputs_;
  Interval range_;
  std::size_t time_input_;
};

}  // namespace sward
