#pragma once

#include <functional>

#include "simulation/space/box_counts.hpp"
#include "simulation/window/arrows.hpp"

namespace sward {

struct RowRange {
  Row first;
  Row end;
};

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
  using Sink = std::function<void(std::span<Candidate>, const Count* places)>;

  explicit Thinning(const Window& window) : window_(window) {}

  void run(const AimPass& pass, const Frame& frame, const BoxCounts<Count>& counts,
           const Sink& sink);

 private:
  using Place = typename BoxCounts<Count>::Place;
  struct SliceState {
    typename BoxCounts<Count>::Shape shape;
    double per_source, inverse;  // its height over all images
    Batch<Count> sources;        // per target
    Batch<double> below;         // the weight of the slices before it, per target
  };

  std::size_t select_targets(const Channel& channel, Row& next, Row end);
  template <int D>
  void weigh(const AimPass& pass, const Frame& frame, const BoxCounts<Count>& counts,
             std::size_t n);
  template <int D>
  void pick(const AimPass& pass, const BoxCounts<Count>& counts, std::size_t n);

  const Window& window_;
  std::vector<SliceState> slices_;
  std::uint32_t first_step_ = 0;
  // Per target.
  Batch<Row> targets_;
  Batch<Place> centres_;
  Batch<Tick> open_ticks_;
  Batch<double> totals_, means_;
  Batch<std::uint64_t> target_streams_;
  Batch<std::uint32_t> counts_;
  // Per candidate.
  Expansion expansion_;
  Batch<std::uint64_t> streams_, first_bits_, second_bits_;
  Batch<Candidate> candidates_;
  Batch<Count> places_;
};

}  // namespace sward
