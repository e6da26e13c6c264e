#pragma once

#include <deque>

#include "model/mean_field.hpp"

namespace sward {

// Fixed delays in the mean field's course, by cohorts. As rates they would let some go at once, and
// so hide how far a population grows before its founders are due.
class MeanDelays {
 public:
  // Takes over the delays that it can, and gives the others their mean rate.
  explicit MeanDelays(Model& model);

  // The inverse of the shortest that it has taken, or 0.
  double fastest() const { return fastest_; }
  // Notes who has come and gone, of whom `kept` is the share of each species that has stayed, and
  // moves on those who are due. Returns their density.
  double pass(double time, const Densities& kept, Densities& n);

 private:
  struct Cohort {
    double due, density;
  };
  struct Delay {
    int from, to;  // -1 for a removal
    double length;
    std::deque<Cohort> waiting{};
  };

  std::vector<Delay> delays_;
  double fastest_ = 0;
};

}  // namespace sward
