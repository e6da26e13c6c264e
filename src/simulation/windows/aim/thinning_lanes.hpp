#pragma once

#include <span>

#include "simulation/space/box_counts.hpp"
#include "simulation/windows/aim/candidates.hpp"
#include "simulation/windows/window.hpp"

// The vector passes of Thinning, for Count = std::uint32_t and std::uint64_t. They avoid gather
// instructions, which measured slower than plain loads and permutes.
namespace sward::engine {

template <class Count>
struct ThinningBatch {
  // What candidates take from their target.
  struct TargetColumns {
    Batch<std::uint32_t> entry, line;                  // its cell, as a BoxCounts::Place
    Batch<std::uint32_t> trimmed_entry, trimmed_line;  // the one that trimmed boxes go by
    Batch<Tick> start, open_ticks;
  };
  struct SliceState {
    typename BoxCounts<Count>::Shape shape;
    double per_source;  // its height over all images
    // Per target, and again per candidate: the sources in its box, and the share of all its
    // candidates, out of 2^31, that earlier slices have.
    Batch<Count> sources;
    Batch<std::uint32_t> share_before, candidate_sources, candidate_share_before;
  };

  const BoxCounts<Count>* boxes = nullptr;
  int dimension = 0;
  std::span<SliceState> slices;

  // Per target: a run of rows, of which those that are no targets have a mean of 0.
  Row first_row = 0;
  std::size_t rows = 0;
  TargetColumns targets;
  Batch<double> mean;
  Batch<std::uint32_t> count;

  // Per candidate.
  std::size_t next_target = 0, next_candidate = 0;  // where spread_targets goes on
  Candidates candidates;
  TargetColumns of_candidates;  // entry and line then move to the corner of its box
  Batch<std::uint32_t> ordinal, across;
  Batch<std::uint64_t> choice_bits;
  Batch<Count> rank;  // of its source in the box; then in the cell index
};

// Those of this processor's instruction set.
template <class Count>
struct ThinningPasses {
  static ThinningPasses best();

  // Fills the columns per target, up to `mean`.
  void (*weigh_targets)(ThinningBatch<Count>&, const Window&, const Segments&,
                        const std::vector<double>& weights, const Frame&);
  // Lists the next of the counted candidates with their targets' columns; false if none is left.
  bool (*spread_targets)(ThinningBatch<Count>&);
  // From their random bits, gives candidates a tick, a slice and, for 32-bit counts, a rank.
  void (*choose_slices)(ThinningBatch<Count>&);
  // Turns each rank in a box into a place in the cell index.
  void (*find_sources)(ThinningBatch<Count>&);
};

}  // namespace sward::engine
