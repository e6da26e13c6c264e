#pragma once

#include <span>

#include "simulation/measure/sample.hpp"

namespace sward::engine {

// Finds the bin of a squared distance.
class BinFinder {
 public:
  explicit BinFinder(const RadialBins& bins);
  // -1 if it lies in none.
  int bin(double r2) const;

 private:
  RadialBins bins_;
  std::vector<double> squared_edges_;
};

// Collective. Fills [species][neighbour][bin], and uses up the sample.
void measure_pair_density(const Model& model, const Communicator& group, Sample& sample,
                          std::span<double> densities);

}  // namespace sward::engine
