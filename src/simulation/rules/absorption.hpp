#pragma once

#include "simulation/rules/motion.hpp"

namespace sward::engine {

// Finds where diffusing paths first touch an absorbing wall. A path is halved wherever
// its bridges could reach one, and the shortest touch it with the chance that a bridge has.
class Absorber {
 public:
  Absorber(const Motion& motion, const Population& population)
      : motion_(motion), population_(population) {}

  // For up to kBatch rows, the ticks of their first touches; kNever for none up to `last`.
  void run(std::span<const Row> rows, const Tick* last, Tick* touches);

 private:
  // A part of the stretch for one row, with its path at both ends, in deviations per tick.
  struct Bridge {
    Row row;
    std::uint32_t item;  // its place among the rows
    Tick low;
    Point from, to;
  };

  void begin(std::span<const Row> rows);
  void halve(Tick length);
  void keep_if_near(const Bridge& bridge, Tick length);
  // Calls visit(a b / variance) for each absorbing wall, given the distances of the bridge's ends.
  template <class Visit>
  void for_each_wall(const Bridge& bridge, Tick length, Visit visit) const;

  const Motion& motion_;
  const Population& population_;
  Batch<Tick> ends_;  // by item: no later touch matters
  Batch<std::uint32_t> near_;
  std::vector<Bridge> bridges_, halves_;
  PathBatch paths_;
};

}  // namespace sward::engine
