#pragma once

#include "model/schedule.hpp"
#include "simulation/numerics/vector_random.hpp"
#include "simulation/rules/scope.hpp"

namespace sward::engine {

// A Gaussian offset in up to three dimensions exceeds this many deviations with probability 1e-13.
inline constexpr double kSureDeviations = 8;

// Diffusion during one stretch of time, which is cut into ticks. A path is a function of the key
// and of the row's stream, so looking at it changes nothing.
struct Motion {
  void begin(RandomKey key, double start, double length) {
    path_key = key.derive(Purpose::path);
    absorption_key = key.derive(Purpose::absorption);
    time = std::min(same_until(world.model.time, start), world.model.time.end);
    tick_length = length / kLastTick;
    deviation.clear();
    varies = false;
    for (const Species& species : world.model.species) {
      deviation.push_back(std::sqrt(2 * species.diffusion * tick_length));
      varies |= species.diffusion_formula.has_value();
    }
  }

  // Along an axis, in one tick.
  double deviation_of(const Population& population, Row row) const {
    if (varies) [[unlikely]] {
      const Species& species = world.model.species[population.species[row]];
      if (const auto& formula = species.diffusion_formula) {
        const double diffusion = Scope{world, {time, time}, {}, {population, row}}.rate(*formula);
        check_bound(*formula, diffusion, species.diffusion);
        return std::sqrt(2 * diffusion * tick_length);
      }
    }
    return deviation[population.species[row]];
  }

  const World& world;
  // A row's position is then halfway between its path's ends, from where the path strays only half
  // as far. Otherwise it is where the path starts.
  bool anchors = false;
  RandomKey path_key{}, absorption_key{};
  std::vector<double> deviation{};  // the most for each species
  bool varies = false;
  // A stretch ends where a time series in a formula steps, so one time stands for all.
  double time = 0;
  double tick_length = 0;
};

// Where diffusing rows are, a batch at a time.
class Paths {
 public:
  void ask(std::size_t slot, const Motion& motion, const Population& population, Row row,
           Tick tick) {
    batch_.stream[slot] = population.stream[row];
    batch_.start[slot] = population.start[row];
    batch_.tick[slot] = tick;
    deviation_[slot] = motion.deviation_of(population, row);
    if (motion.world.torus.has_walls) origins_[slot] = population.position_of(row);
  }

  // Follows the first n paths through `depth` halvings of the motion.
  void trace(const Motion& motion, std::size_t n, int depth = PathBatch::kFullDepth) {
    batch_.trace(motion.path_key, motion.world.torus.dimension, n, depth, motion.anchors);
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
  Position place(const Torus& torus, std::size_t slot, Position position) const {
    for (int axis = 0; axis < torus.dimension; ++axis)
      position[axis] = moved(torus, slot, axis, position[axis]);
    return position;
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
  void trace_nodes(const Motion& motion, std::size_t n, int depth, PathAxes* nodes) {
    batch_.trace_nodes(motion.path_key, motion.world.torus.dimension, n, depth, motion.anchors,
                       nodes);
  }
  const double* deviations() const { return deviation_.data(); }

  // For rows that are still where they start.
  void move_to_anchors(const Motion& motion, Population& population, RowRange rows) {
    // The anchor is as far from the start as the path's end is from the anchor.
    if (motion.anchors) move_rows(motion, population, rows, kLastTick);
  }
  void move_rows(const Motion& motion, Population& population, RowRange rows, Tick tick) {
    for (Row first = rows.first; first < rows.end; first += kBatch) {
      const std::size_t n = std::min<std::size_t>(kBatch, rows.end - first);
      for (std::size_t i = 0; i < n; ++i) ask(i, motion, population, first + i, tick);
      trace(motion, n, depth_for(tick));
      for (int axis = 0; axis < population.dimension; ++axis)
        move(motion.world.torus, axis, n, &population.position[axis][first]);
    }
  }

  // No halving is needed at the end of the motion.
  static int depth_for(Tick tick) { return tick == kLastTick ? 0 : PathBatch::kFullDepth; }

 private:
  double free_offset(std::size_t slot, int axis) const {
    return deviation_[slot] * batch_.offset[axis][slot];
  }

  PathBatch batch_;
  Batch<Position> origins_;
  Batch<double> deviation_;  // per tick
};

}  // namespace sward::engine
