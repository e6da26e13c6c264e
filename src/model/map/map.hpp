#pragma once

#include <optional>
#include <string>

#include "model/kernel/kernel_spec.hpp"
#include "model/map/map_grid.hpp"

namespace sward {

// A random map is clipped at this many standard deviations, which one cell in 1e15 reaches.
inline constexpr double kRandomMapLimit = 8;

// One entry of `maps`: Model::maps holds them in the file's order.
struct MapSpec {
  // White noise smoothed by the kernel: periodic, Gaussian, of mean 0 and variance 1.
  struct Random {
    KernelSpec kernel{};
    MapCells cells{1, 1, 1};
  };

  std::string name{};
  std::optional<Random> random{};  // each realization draws its own: see engine::Landscape
  MapGrid grid{};                  // from a file; with `random`, a draw for the field

  const MapCells& cells() const { return random ? random->cells : grid.cells(); }
  // Of any realization.
  MapRange range() const {
    return random ? MapRange{-kRandomMapLimit, kRandomMapLimit} : grid.range();
  }
  double mean() const { return random ? 0 : grid.mean(); }
};

}  // namespace sward
