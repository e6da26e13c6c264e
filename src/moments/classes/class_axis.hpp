#pragma once

#include <vector>

#include "model/formula/formula.hpp"

namespace sward {

struct ClassShare {
  int index = 0;
  double share = 1;
};

// Evenly spaced values of one trait. Any other value is shared between the two nearest so that its
// mean is kept.
class ClassAxis {
 public:
  static constexpr int kMostDraws = 6;

  ClassAxis(Interval range, int count) : range_(range), count_(count) {}

  int count() const { return count_; }
  Interval range() const { return range_; }
  double spacing() const { return (range_.high - range_.low) / (count_ - 1); }
  double value(int index) const;
  // Of a value, clipped to the range, in units of the spacing.
  double position(double value) const;

  // In increasing order, and none of them 0. The formula reads nothing but random numbers, and is
  // integrated over them. Throws InputError where it gives no number.
  std::vector<ClassShare> shares(const Formula& drawn);
  std::vector<ClassShare> shares(double value);

  // Whether a value has been shared, without which the classes are the model itself.
  bool is_inexact = false;

 private:
  Interval range_;
  int count_;
};

}  // namespace sward
