#include "simulation/window/thinning.hpp"

#include "simulation/numerics/vector_random.hpp"

namespace sward::engine {

template <class Count>
void Thinning<Count>::run(const AimPass& pass, const Frame& frame, const BoxCounts<Count>& counts,
                          const Sink& sink) {
  if (slices_.size() < pass.slices.size()) slices_.resize(pass.slices.size());
  batch_.slices = std::span(slices_).first(pass.slices.size());
  for (std::size_t l = 0; l < pass.slices.size(); ++l) {
    const Slice& slice = pass.slices[l];
    slices_[l].shape = counts.shape(frame, slice.reach);

    slices_[l].per_source = slice.height * slice.image_count();
  }

  const RandomKey count_key = pass.key.derive(Purpose::arrow_count);
  const RandomKey arrow_key = pass.key.derive(Purpose::arrow);
  const int dimension = window_.torus.dimension;
  std::size_t n = 0;
  const auto aim_batch = [&] {
    with_dimension(dimension, [&](auto d) { count_sources<d()>(pass, frame, counts, n); });
    weigh_slices(batch_, n);
    draw_bits(count_key, target_streams_.data(), nullptr, n, first_bits_.data(),
              second_bits_.data());
    to_poisson(count_key, target_streams_.data(), first_bits_.data(), batch_.exposure.data(), n,
               counts_.data());
    expansion_.run(counts_.data(), n, [&](std::size_t drawn) {
      draw_candidates(pass, arrow_key, drawn);
      find_sources(batch_, counts, dimension, drawn);
      sink(candidates_, batch_.rank.data());
    });
    n = 0;
  };
  window_.sweep(pass.targets, [&](RowRange rows) {
    while ((n = select_targets(pass.channel, rows, n)) == kBatch) aim_batch();
  });
  if (n > 0) aim_batch();
}

template <class Count>
std::size_t Thinning<Count>::select_targets(const Channel& channel, RowRange& rows, std::size_t n) {
  const Role* roles = window_.segments.role.data();
  const std::uint16_t* species = window_.segments.species.data();
  const double* weights = channel.weight.data();
  Row row = rows.first;
  for (const Row end = rows.end; row < end && n < kBatch; ++row) {
    targets_[n] = row;
    n += int{roles[row] == Role::resident} & int{weights[species[row]] > 0};
  }
  rows.first = row;
  return n;
}

template <class Count>
template <int D>
void Thinning<Count>::count_sources(const AimPass& pass, const Frame& frame,
                                    const BoxCounts<Count>& counts, std::size_t n) {
  const Segments& s = window_.segments;
  s.prefetch_ahead(targets_[0], targets_[n - 1]);
  const Frame local_frame = frame;
  const double tick_length = window_.tick_length();
  for (std::size_t i = 0; i < n; ++i) {
    const Row row = targets_[i];
    centres_[i] = counts.template place<D>(local_frame, s, row);
    const Tick open = window_.open_ticks(row);

    starts_[i] = s.start[row];
    open_ticks_[i] = open;
    batch_.exposure[i] = pass.channel.weight[s.species[row]] * (open * tick_length);
    target_streams_[i] = s.stream[row];
  }
  for (auto& slice : batch_.slices) {
    const auto shape = slice.shape;
#pragma GCC unroll 4
    for (std::size_t i = 0; i < n; ++i)
      slice.sources[i] = counts.template count<D>(centres_[i].entry, shape);
  }
}

template <class Count>
void Thinning<Count>::draw_candidates(const AimPass& pass, RandomKey key, std::size_t n) {
  const std::uint32_t* items = expansion_.item.data();
  candidates_.size = n;
  for (std::size_t c = 0; c < n; ++c) streams_[c] = target_streams_[items[c]];
  draw_bits(key, streams_.data(), expansion_.ordinal.data(), n, first_bits_.data(),
            candidates_.height_bits.data());
  std::fill_n(candidates_.slice.data(), n, 0);
  for (const auto& slice : batch_.slices.subspan(1)) {
#pragma GCC unroll 4
    for (std::size_t c = 0; c < n; ++c) {
      candidates_.slice[c] +=
          static_cast<std::int32_t>(first_bits_[c] >> 33) >= slice.share_before[items[c]];
    }
  }
  // The lower half of the word picks among a near box's sources; more take a word of their own.
  const bool more_bits = sizeof(Count) > 4 || pass.slices.back().image_count() > 1;
  if (more_bits) {
    draw_bits(key.derive(Purpose::arrow), streams_.data(), expansion_.ordinal.data(), n,
              first_bits_.data(), candidates_.image_bits.data());
  }
  const auto* slices = slices_.data();
  for (std::size_t c = 0; c < n; ++c) {
    const std::uint32_t i = items[c];
    const auto& slice = slices[candidates_.slice[c]];
    batch_.rank[c] = scale_down(std::rotl(first_bits_[c], 32), slice.sources[i]);
    batch_.box[c] = &slice.shape;
    batch_.corner[c] = {centres_[i].entry - slice.shape.corner.entry,
                        centres_[i].line - slice.shape.corner.line};
    candidates_.target[c] = targets_[i];
    candidates_.tick[c] = tick_within(starts_[i], open_ticks_[i], candidates_.height_bits[c]);
  }
}

template class Thinning<std::uint32_t>;
template class Thinning<std::uint64_t>;

}  // namespace sward::engine
