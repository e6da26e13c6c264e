#pragma once

#include <functional>

#include "simulation/plan/slices.hpp"
#include "simulation/window/aim/candidates.hpp"
#include "simulation/window/aim/thinning_lanes.hpp"
#include "simulation/window/window.hpp"

namespace sward::engine {

// One channel's slices, aimed at some targets from one set of sources.
struct AimPass {
  const Channel& channel;
  std::span<const Slice> slices;
  RowRange targets;
  RandomKey key;
};

// Draws candidates: for each target and slice a Poisson process at the slice's height times the
// sources in its box, each point with a uniform source from that box. The cost of a candidate does
// not depend on how many sources there are.
template <class Count>
class Thinning {
 public:
  // Gets candidates without their sources, and the place of each source in the cell index.
  using Sink = std::function<void(Candidates&, const Count* places)>;

  Thinning(const Window& window, const Segments& segments) : window_(window), segments_(segments) {}

  void run(const AimPass& pass, const Frame& frame, const BoxCounts<Count>& counts,
           const Sink& sink);

 private:
  void count_candidates(RandomKey key);
  void draw_candidates(const AimPass& pass, RandomKey key);

  const Window& window_;
  const Segments& segments_;
  std::vector<typename ThinningBatch<Count>::SliceState> slices_;
  ThinningPasses<Count> passes_{};
  ThinningBatch<Count> batch_;
  Batch<std::uint64_t> streams_;
};

}  // namespace sward::engine
