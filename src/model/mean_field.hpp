#pragma once

#include "model/processes.hpp"

// The model without space: every individual feels the mean density of each species.
namespace sward {

using Densities = std::vector<double>;

// Of each species, over the whole domain; NaN for a snapshot.
Densities initial_densities(const Model& model);

// The sum over the neighbours, without `self`.
double mean_field_effect(const Rate& rate, const Densities& n);

// dN/dt = gain - loss * N.
struct MeanFieldFlows {
  MeanFieldFlows(const Processes& processes, const Densities& n);

  Densities gain, loss;
};

// The mean field from the start to `time.end`, by crude steps that keep the densities positive, and
// with each formula at a rough mean. For forecasts only. Where the steps run out, or the population
// outgrows any machine, the last step reaches to the end.
struct MeanFieldCourse {
  // A snapshot that the caller has not counted is taken as empty.
  explicit MeanFieldCourse(const Model& model);

  struct Step {
    double end = 0;          // counted from the start
    double events = 0;       // per unit time during it
    double individuals = 0;  // at its end
  };
  std::vector<double> initial_counts;  // by species
  double initial_individuals = 0, peak_individuals = 0;
  double most_young = 0;    // that one entry of the schedule makes, before they establish
  double typical_rate = 0;  // as in Processes
  std::vector<Step> steps;
};

}  // namespace sward
