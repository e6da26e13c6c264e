#pragma once

#include <string>
#include <vector>

#include "model/model.hpp"

// The experiment of Murrell, Dieckmann and Law: in their logistic model at equilibrium, with both
// sigmas 0.06, a density of 50 is called type 2. Labels change nothing, so a closure should not
// notice them.
namespace sward {

struct RelabellingCourse {
  std::vector<double> time;
  std::vector<double> labelled_density;
  // The integral of w T at x = 0, summed over labels, relative to the unlabelled one, less 1.
  std::vector<double> gap;
  // The growth rate of type 2 less that of type 1.
  std::vector<double> growth_gap;
};

struct Relabelling {
  std::string failure;  // why it could not be run; empty if it was
  double density = 0;   // of the unlabelled equilibrium
  RelabellingCourse random;
  RelabellingCourse non_random;  // like labels are drawn together
};

// The courses have a sample at each whole time up to this one, and a last one much later.
inline constexpr int kRelabellingDuration = 30;
inline constexpr double kRelabellingLateTime = 300;

Relabelling relabel(const Closure& closure);

}  // namespace sward
