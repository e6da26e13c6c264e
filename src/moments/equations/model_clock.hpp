#pragma once

#include <string>
#include <vector>

#include "model/model.hpp"

namespace sward {

// The solvers count time from the start of the run, and formulas read the model's clock. A time
// series is constant over each step: steps end where it changes, and there the slope is taken anew.
class ModelClock {
 public:
  explicit ModelClock(const Model& model);

  // Before each step. Returns whether a series changes at this time.
  bool begin_step(double elapsed);
  // When the next one does; infinite if none.
  double next_change() const { return next_ - model_.time.start; }
  // What formulas read at a time within the step.
  double at(double elapsed) const {
    return std::clamp(model_.time.start + elapsed, read_.low, read_.high);
  }

 private:
  Model model_;   // only its time and its series
  double slack_;  // times this close differ only by rounding
  double next_ = 0;
  Interval read_ = kWholeLine;
};

std::vector<double> since_start(const Model& model, std::vector<double> times);

// A time on the model's clock, with at least this many digits of the time since the start.
std::string describe_time(const Model& model, double time, int digits);

// Whether it reads the time other than through a series, and so may change within a step.
bool changes_within_steps(const Formula& formula);

}  // namespace sward
