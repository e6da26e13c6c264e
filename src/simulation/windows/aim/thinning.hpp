#pragma once

#include <functional>

#include "simulation/windows/aim/candidates.hpp"
#include "simulation/windows/aim/thinning_lanes.hpp"
#include "simulation/windows/plan/slices.hpp"
#include "simulation/windows/questions.hpp"
#include "simulation/windows/window.hpp"

namespace sward::engine {

// One channel's slices, between the rows that aim and the members of one index. A kernel is
// symmetric, so sources can pick their targets as well as targets their sources. Until they are
// judged, candidates call the row that aims their target.
struct AimPass {
  const Channel& channel;
  std::span<const Slice> slices;
  RowRange rows;
  bool from_sources;
  bool mostly_others;  // most of the rows do not aim
  RandomKey key;
  std::span<const Petition> petitions{};  // for vetoes, these aim in place of the rows

  const std::vector<double>& weight() const {
    return from_sources ? channel.source_weight : channel.weight;
  }
};

// Draws candidates: for each target and slice a Poisson process at the slice's height times the
// sources in its box, each point with a uniform source from that box. The cost of a candidate does
// not depend on how many sources there are.
template <class Count>
class Thinning {
 public:
  // Gets candidates without their sources, and the place of each source in the cell index.
  using Sink = std::function<void(Candidates&, const Count* places)>;

  Thinning(const Window& window, const Segments& segments)
      : window_(window), segments_(segments), picked_(window.rules) {}

  void run(const AimPass& pass, const Frame& frame, const BoxCounts<Count>& counts,
           const Sink& sink);

 private:
  std::size_t pick_rows(const AimPass& pass, Row& next, Row end);
  std::size_t pick_petitions(const AimPass& pass, std::size_t& next);
  void aim_batch(const AimPass& pass, const Frame& frame, const Segments& rows, const Sink& sink);
  void draw_candidates(const AimPass& pass, const Segments& rows);

  const Window& window_;
  const Segments& segments_;
  std::vector<typename ThinningBatch<Count>::SliceState> slices_;
  ThinningPasses<Count> passes_{};
  ThinningBatch<Count> batch_;
  Batch<std::uint64_t> streams_;
  RandomKey count_key_, arrow_key_;
  // Where few rows aim, those are copied together first.
  Segments picked_;
  Batch<Row> picked_rows_;
  Batch<const Petition*> picked_petitions_;
};

}  // namespace sward::engine
