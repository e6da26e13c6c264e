#pragma once

#include "closures/ranking.hpp"

// The four-weight family, fitted to a simulation.
namespace sward {

using ClosureTerms = std::array<double, 4>;

// Errors are those of the averages if the simulation has `time.average_from`, and otherwise those
// over the whole trajectory.
struct TermFit {
  ClosureTerms terms{};  // to three decimals
  bool of_averages = false;
  double error = 0;
  // Of each case, under terms that were fitted without it; empty for a single case.
  std::vector<double> left_out_case_error;
  double left_out_error = 0;  // their mean
};

// Collective.
TermFit fit_terms(const std::vector<SimulatedCase>& cases, const Communicator& group);

}  // namespace sward
