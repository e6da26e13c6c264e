#pragma once

#include <string>
#include <vector>

#include "inference/problem.hpp"
#include "inference/search.hpp"

namespace sward::inference {

// At or below this, a p-value says that the model does not fit.
inline constexpr double kMisfitLevel = 0.05;

// The median and the ends of the 95% interval.
struct Estimate {
  double median, low, high;
};

Estimate estimate_of(std::vector<double> draws);

// Every `stride`-th value from the `first` on, but for NaN.
std::vector<double> column_of(std::span<const double> rows, std::size_t first, std::size_t stride);

// Sentences on what the fit could not do: misfit, open parameters, runs cut short.
std::vector<std::string> doubts_about(const Problem& problem, std::span<const Statistic> statistics,
                                      const Runs& runs, const Posterior& posterior);

}  // namespace sward::inference
