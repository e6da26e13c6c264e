#include "simulation/window/aim/thinning.hpp"

#include "simulation/numerics/vector_random.hpp"

namespace sward::engine {

template <class Count>
void Thinning<Count>::run(const AimPass& pass, const Frame& frame, const BoxCounts<Count>& counts,
                          const Sink& sink) {
  passes_ = ThinningPasses<Count>::best();
  if (slices_.size() < pass.slices.size()) slices_.resize(pass.slices.size());
  for (std::size_t l = 0; l < pass.slices.size(); ++l) {
    slices_[l].shape = counts.shape(frame, pass.slices[l].reach);
    slices_[l].per_source = pass.slices[l].height * pass.slices[l].image_count();
  }
  batch_.slices = std::span(slices_).first(pass.slices.size());
  batch_.boxes = &counts;
  batch_.dimension = window_.torus.dimension;

  const RandomKey count_key = pass.key.derive(Purpose::arrow_count);
  const RandomKey arrow_key = pass.key.derive(Purpose::arrow);
  segments_.sweep(pass.targets, [&](RowRange rows) {
    for (Row first = rows.first; first < rows.end; first += kBatch) {
      batch_.first_row = first;
      batch_.rows = std::min<std::size_t>(kBatch, rows.end - first);
      segments_.prefetch_ahead(first, batch_.rows);
      passes_.weigh_targets(batch_, window_, segments_, pass.channel, frame);
      count_candidates(count_key);
      while (passes_.spread_targets(batch_)) {
        draw_candidates(pass, arrow_key);
        passes_.find_sources(batch_);
        sink(batch_.candidates, batch_.rank.data());
      }
    }
  });
}

template <class Count>
void Thinning<Count>::count_candidates(RandomKey key) {
  const std::uint64_t* streams = &segments_.stream[batch_.first_row];
  draw_bits(key, streams, nullptr, batch_.rows, batch_.choice_bits.data(), streams_.data());
  to_poisson(key, streams, batch_.choice_bits.data(), batch_.mean.data(), batch_.rows,
             batch_.count.data());
  batch_.next_target = batch_.next_candidate = 0;
}

template <class Count>
void Thinning<Count>::draw_candidates(const AimPass& pass, RandomKey key) {
  Candidates& candidates = batch_.candidates;
  const std::size_t n = candidates.size;
  const std::uint64_t* streams = segments_.stream.data();
#pragma GCC unroll 4
  for (std::size_t c = 0; c < n; ++c) streams_[c] = streams[candidates.target[c]];
  draw_bits(key, streams_.data(), batch_.ordinal.data(), n, batch_.choice_bits.data(),
            candidates.height_bits.data());
  passes_.choose_slices(batch_);
  if (sizeof(Count) == 4 && pass.slices.back().image_count() == 1) return;

  // Half a word picks among a near box's sources; more sources, and images, take a word each.
  draw_bits(key.derive(Purpose::arrow), streams_.data(), batch_.ordinal.data(), n,
            batch_.choice_bits.data(), candidates.image_bits.data());
  for (std::size_t c = 0; c < n; ++c) {
    const Count sources =
        slices_[candidates.slice[c]].sources[candidates.target[c] - batch_.first_row];
    batch_.rank[c] = scale_down(batch_.choice_bits[c], sources);
  }
}

template class Thinning<std::uint32_t>;
template class Thinning<std::uint64_t>;

}  // namespace sward::engine
