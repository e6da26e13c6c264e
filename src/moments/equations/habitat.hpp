#pragma once

#include <functional>

#include "model/model.hpp"
#include "moments/spaces/space.hpp"

// A map that enters rates linearly acts like a species that never changes and is felt at distance
// 0. Here it is scaled to mean 0 and variance 1, and is numbered after the species.
namespace sward {

// Calls `visit` with each formula of a rate, and the species that it acts on.
void for_each_rate_formula(const Model& model,
                           const std::function<void(const Formula&, int)>& visit);

// The indices in Model::maps of those that rates read, increasing.
std::vector<int> maps_in_rates(const Model& model);

struct MapScales {
  MapScales(const MapSpec& map, const Domain& domain);

  double deviation = 1;  // 1 also for a uniform map
  double length =
      0;  // the sigma of a Gaussian that falls off as its covariance does; may be infinite
};

// Of two scaled maps, averaged over the reflections of a box or over directions. Collective.
Dual habitat_covariance(const MapSpec& a, const MapSpec& b, const Domain& domain, Space& space);

// One warning for each formula that a map takes out of its range, where the simulation clips it.
std::vector<std::string> habitat_warnings(const Model& model);

}  // namespace sward
