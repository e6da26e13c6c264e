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

}  // namespace sward
