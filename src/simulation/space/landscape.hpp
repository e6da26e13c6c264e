#pragma once

#include <memory>
#include <span>
#include <vector>

#include "model/model.hpp"
#include "parallel/communicator.hpp"
#include "simulation/numerics/random.hpp"

namespace sward::engine {

// The maps of the present realization, in the order of Model::maps. The group's ranks on one node
// share each random map.
class Landscape {
 public:
  // Collective.
  Landscape(const Model& model, const Communicator& group);
  ~Landscape();
  Landscape(const Landscape&) = delete;
  Landscape& operator=(const Landscape&) = delete;

  // Collective. Draws the random maps from the realization's key. The grids stay where they are,
  // so references to them last; the values and ranges of random ones change.
  void reset(RandomKey realization);

  std::span<const MapGrid> grids() const { return grids_; }
  const MapGrid& operator[](std::size_t map) const { return grids_[map]; }

 private:
  class RandomMap;
  std::vector<MapGrid> grids_;
  std::vector<std::unique_ptr<RandomMap>> random_;  // null for a map from a file
};

}  // namespace sward::engine
