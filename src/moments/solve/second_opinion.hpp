#pragma once

#include <string>

#include "moments/classes/solver_model.hpp"
#include "moments/spaces/space.hpp"

// No closure has an error bound, but where two of them disagree, one is wrong.
namespace sward {

// A gap between two solutions above this is worth a warning.
inline constexpr double kGapWorthAWarning = 0.05;

// Of two arrays [time][species]. For a species it is the sum over times of |N - reference| over the
// sum of the reference; the worst species counts. It is at most 1, which is also that of a NaN in
// N. Times at which the reference is NaN are left out.
double trajectory_gap(View densities, View reference, std::size_t species);

// What a closure is checked against, on densities alone.
struct SecondOpinions {
  SecondOpinions(const SolverModel& given, const Closure& first);

  SolverModel model;
  std::vector<Closure> closures;  // none for the mean field, or where the equations are exact
};

// The same words for similar gaps, so that a sweep can list its cases under a few warnings.
std::string disagreement_warning(double gap);

}  // namespace sward
