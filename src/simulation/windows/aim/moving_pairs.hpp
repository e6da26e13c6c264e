#pragma once

#include "simulation/numerics/vector_random.hpp"
#include "simulation/windows/window.hpp"

namespace sward::engine {

// Candidates whose ends diffuse, and have one image in range. Most are clear before any path is
// drawn, and nearly all after a few halvings.
struct MovingPairs {
  // Appends the numbers of the arrows to `hits` and returns how many they are. Those that it cannot
  // decide stay, in `number`.
  std::size_t sift(const Window& window, std::uint32_t* hits);

  std::size_t size = 0;
  Batch<std::uint64_t> number;
  PathAxes offset;  // from the target's position to the source's
  Batch<double> inner,
      outer;  // it is an arrow if nearer than the first, and none beyond the second
  std::array<PathBatch, 2> paths;  // of the target and the source
  std::array<Batch<double>, 2> deviation;
};

}  // namespace sward::engine
