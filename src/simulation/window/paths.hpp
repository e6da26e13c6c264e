#pragma once

#include "simulation/numerics/vector_random.hpp"
#include "simulation/window/window.hpp"

namespace sward::engine {

// Where diffusing segments are, a batch at a time.
class Paths {
 public:
  void ask(std::size_t slot, const Window& window, const Segments& segments, Row row, Tick tick) {
    batch_.stream[slot] = segments.stream[row];
    batch_.start[slot] = segments.start[row];
    batch_.tick[slot] = tick;
    variance_[slot] =
        2 * window.rules.species[segments.species[row]].diffusion * window.tick_length();
  }

  // Follows the first n paths through `depth` halvings of the window.
  void trace(const Window& window, std::size_t n, int depth = PathBatch::kFullDepth) {
    batch_.trace(window.key, window.torus.dimension, n, depth);
    for (std::size_t i = 0; i < n; ++i) deviation_[i] = std::sqrt(variance_[i]);
  }

  // From the segment's starting point.
  double offset(std::size_t slot, int axis) const {
    return deviation_[slot] * batch_.offset[axis][slot];
  }
  void move(const Torus& torus, int axis, std::size_t n, std::uint64_t* coordinates) const {
    add_steps(deviation_.data(), batch_.offset[axis].data(), torus.inverse_side[axis], n,
              coordinates);
  }
  // What deeper halvings would still add, per axis.
  double open_variance(std::size_t slot) const { return variance_[slot] * batch_.variance[slot]; }

  // No halving is needed at the end of the window.
  static int depth_for(Tick tick) { return tick == kWindowTicks ? 0 : PathBatch::kFullDepth; }

 private:
  PathBatch batch_;
  Batch<double> variance_, deviation_;  // per tick
};

}  // namespace sward::engine
