#pragma once

#include <string>

#include "moments/equations/closure.hpp"
#include "moments/equations/equations.hpp"
#include "moments/solve/archive.hpp"

namespace sward {

// When the equations first left the range in which they can be trusted; NaN for never.
struct Findings {
  double negative_triplet_time = kNotComputed;
  double clipped_time = kNotComputed;
  int clipped_species = 0;
  Affects clipped_rate = Affects::death;
  double eased_time = kNotComputed;
  int eased_species = 0;
  // The lowest T / N^3 at the step before, to find when it crosses 0.
  double last_time = 0;
  double last_lowest_triplet = 0;
  std::string stepped_key;  // of a formula that has jumped within the spread of its sums
};

void archive(Archive& members, Findings& findings);

// One warning for each finding. An equilibrium has no times.
std::vector<std::string> describe(const Findings& findings, const Model& model, bool in_time);

class Watch {
 public:
  Watch(const SolverModel& model, MomentEquations& equations, const Closure& closure);

  // Looks at the state that the equations last saw. Collective.
  void inspect(double time, Findings& findings);

 private:
  std::vector<bool> commonest_classes() const;
  std::vector<Field> correlation_profiles() const;
  double lowest_triplet() const;
  bool would_be_clipped(const Rate& rate, int species) const;

  const SolverModel& model_;
  MomentEquations& equations_;
  std::vector<ClosureTerm> closure_;
  Field squared_integrals_;  // of each interaction kernel
  double probe_step_ = 0;
  int probes_ = 0;
};

}  // namespace sward
