#pragma once

#include "statistics/pattern_summary.hpp"

namespace sward {

// Pools the summaries of replicates: each ratio is the sum of its numerators over the sum of its
// denominators, so a replicate counts by what it holds.
class SummaryPool {
 public:
  void add(const PatternSummary& summary);

  // Its counts are totals.
  PatternSummary pooled(int dimension) const;
  // From the spread among the replicates that define the value; NaN with fewer than two.
  PatternSummary standard_errors(int dimension) const;

 private:
  class WeightedMean {
   public:
    void add(double value, double weight);
    double mean() const;
    double standard_error() const;

   private:
    // Sums are of differences d from the first value, so that little cancels.
    double count_ = 0, first_ = 0;
    double w_ = 0, wd_ = 0, ww_ = 0, wwd_ = 0, wwdd_ = 0;
  };
  using Means = std::vector<WeightedMean>;

  PatternSummary collect(double (WeightedMean::*part)() const) const;

  double first_volume_ = 1;  // the unit of the others, so that equal windows weigh exactly 1
  std::vector<double> count_;
  std::vector<Point> quadrat_size_;
  Means density_, pair_density_, g_, covariance_, k_, neighbour_pairs_, variance_to_mean_;
};

}  // namespace sward
