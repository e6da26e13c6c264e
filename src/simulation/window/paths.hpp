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
    deviation_[slot] = window.deviation[segments.species[row]];
    if (window.torus.has_walls) origins_[slot] = segments.position_of(row);
  }

  // Follows the first n paths through `depth` halvings of the window.
  void trace(const Window& window, std::size_t n, int depth = PathBatch::kFullDepth) {
    batch_.trace(window.path_key, window.torus.dimension, n, depth, window.rules.anchors);
  }

  // From the row's position. A wall folds the path back.
  double offset(const Torus& torus, std::size_t slot, int axis) const {
    if (torus.walled[axis] == 0) return free_offset(slot, axis);
    return torus.offset(axis, origins_[slot][axis], moved(torus, slot, axis, origins_[slot][axis]));
  }
  std::uint64_t moved(const Torus& torus, std::size_t slot, int axis, std::uint64_t x) const {
    if (torus.walled[axis] == 0) return x + torus.step(axis, free_offset(slot, axis));
    torus.move_between_walls(axis, free_offset(slot, axis), x);
    return x;
  }
  void move(const Torus& torus, int axis, std::size_t n, std::uint64_t* coordinates) const {
    if (torus.walled[axis] == 0)
      return add_steps(deviation_.data(), batch_.offset[axis].data(), torus.inverse_side[axis], n,
                       coordinates);
    for (std::size_t i = 0; i < n; ++i) coordinates[i] = moved(torus, i, axis, coordinates[i]);
  }
  // What deeper halvings would still add, per axis.
  double open_variance(std::size_t slot) const {
    return deviation_[slot] * deviation_[slot] * batch_.variance[slot];
  }

  // For the first n paths, without ticks: see PathBatch::trace_nodes. Offsets are in deviations.
  void trace_nodes(const Window& window, std::size_t n, int depth, PathAxes* nodes) {
    batch_.trace_nodes(window.path_key, window.torus.dimension, n, depth, window.rules.anchors,
                       nodes);
  }
  const double* deviations() const { return deviation_.data(); }

  // For rows that are still where they start.
  void move_to_anchors(const Window& window, Segments& segments, RowRange rows) {
    // The anchor is as far from the start as the path's end is from the anchor.
    if (window.rules.anchors) move_rows(window, segments, rows, kWindowTicks);
  }
  void move_rows(const Window& window, Segments& segments, RowRange rows, Tick tick) {
    for (Row first = rows.first; first < rows.end; first += kBatch) {
      const std::size_t n = std::min<std::size_t>(kBatch, rows.end - first);
      for (std::size_t i = 0; i < n; ++i) ask(i, window, segments, first + i, tick);
      trace(window, n, depth_for(tick));
      for (int axis = 0; axis < segments.dimension; ++axis)
        move(window.torus, axis, n, &segments.position[axis][first]);
    }
  }

  // No halving is needed at the end of the window.
  static int depth_for(Tick tick) { return tick == kWindowTicks ? 0 : PathBatch::kFullDepth; }

 private:
  double free_offset(std::size_t slot, int axis) const {
    return deviation_[slot] * batch_.offset[axis][slot];
  }

  PathBatch batch_;
  Batch<Position> origins_;
  Batch<double> deviation_;  // per tick
};

}  // namespace sward::engine
