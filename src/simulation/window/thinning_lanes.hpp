#pragma once

#include <span>

#include "simulation/numerics/batch.hpp"
#include "simulation/space/box_counts.hpp"

// The vector passes of Thinning, for Count = std::uint32_t and std::uint64_t. They use no gather
// instructions, which measured slower than plain loads.
namespace sward::engine {

template <class Count>
struct ThinningBatch {
  struct SliceState {
    typename BoxCounts<Count>::Shape shape;
    double per_source;                 // its height over all images
    Batch<Count> sources;              // in the box of each target
    Batch<std::int32_t> share_before;  // of the target's candidates in earlier slices, of 2^31
  };

  std::span<SliceState> slices;
  // Per target: its weight times its open time; then its mean number of candidates.
  Batch<double> exposure;
  // Per candidate.
  Batch<const typename BoxCounts<Count>::Shape*> box;
  Batch<typename BoxCounts<Count>::Place> corner;  // of its box
  Batch<Count> rank;                               // of its source in the box; then in the index
};

// Multiplies `exposure` by the slices' heights times their sources, and fills `share_before`.
template <class Count>
void weigh_slices(ThinningBatch<Count>& batch, std::size_t targets);

// Turns each `rank` in a box into a place in the cell index.
template <class Count>
void find_sources(ThinningBatch<Count>& batch, const BoxCounts<Count>& counts, int dimension,
                  std::size_t candidates);

}  // namespace sward::engine
