#pragma once

#include <cstdint>
#include <vector>

#include "model/rates.hpp"

namespace sward {

// The probabilities of the population sizes first, first + 1, ...
struct SizeDistribution {
  std::int64_t first = 0;
  std::vector<double> probability;

  double at(std::int64_t size) const;
  double mean() const;
  double variance() const;
  // Drops both tails where they are below `negligible`.
  void trim(double negligible);
};

struct RestingSizes {
  // Given survival, if the population can die out.
  SizeDistribution sizes;
  // From that distribution; infinite if it cannot die out.
  double mean_time_to_extinction = 0;
};

// Where every interaction is global, the size of one species is a birth-death chain:
// dp_n/dt = up(n - 1) p_(n-1) - (up(n) + down(n)) p_n + down(n + 1) p_(n+1).
// Everything here throws NotApplicable for what it does not cover.
class MasterEquation {
 public:
  explicit MasterEquation(const Model& model);

  double up(std::int64_t n) const;
  double down(std::int64_t n) const;

  SizeDistribution initial() const;
  SizeDistribution advanced(SizeDistribution sizes, double duration) const;
  RestingSizes at_rest() const;

 private:
  // The rate of one who has this many neighbours.
  double rate_among(const Rate& rate, std::int64_t neighbours) const;

  double volume_, arrivals_, start_size_;
  InitialPattern::Kind start_;
  Rate birth_, death_, establishment_;
};

}  // namespace sward
