#pragma once

#include "simulation/numerics/vector_random.hpp"
#include "simulation/window/window.hpp"

namespace sward::engine {

// Ends diffusing lives where their paths first touch an absorbing wall. A path is halved wherever
// its bridges could reach one, and the shortest touch it with the chance that a bridge has.
class Absorber {
 public:
  Absorber(const Window& window, Segments& segments) : window_(window), segments_(segments) {}

  // For n rows that have their own ends. Those absorbed are marked in `died`.
  void run(Row first, std::size_t n, std::uint8_t* died);

 private:
  // A part of the window for one row, with its path at both ends, in deviations per tick.
  struct Bridge {
    Row row;
    Tick low;
    Point from, to;
  };

  void begin(Row first, std::size_t n);
  void halve(Tick length);
  void keep_if_near(const Bridge& bridge, Tick length);
  // Calls visit(a b / variance) for each absorbing wall, given the distances of the bridge's ends.
  template <class Visit>
  void for_each_wall(const Bridge& bridge, Tick length, Visit visit) const;

  const Window& window_;
  Segments& segments_;
  Row first_ = 0;
  Batch<Tick> ends_;  // by row from first_: no later touch matters
  Batch<Row> near_;
  std::vector<Bridge> bridges_, halves_;
  PathBatch paths_;
};

}  // namespace sward::engine
