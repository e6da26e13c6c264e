#include "simulation/window/thinning.hpp"

namespace sward {

template <class Count>
void Thinning<Count>::run(const AimPass& pass, const Frame& frame, const BoxCounts<Count>& counts,
                          const Sink& sink) {
  if (slices_.size() < pass.slices.size()) slices_.resize(pass.slices.size());
  for (std::size_t l = 0; l < pass.slices.size(); ++l) {
    slices_[l].shape = counts.shape(frame, pass.slices[l].reach);
    slices_[l].per_source = pass.slices[l].height * pass.slices[l].image_count();
    slices_[l].inverse = 1 / slices_[l].per_source;
  }
  const auto& widest = slices_[pass.slices.size() - 1].shape.width;
  first_step_ = std::bit_ceil(std::max(widest[1], widest[2])) / 2;

  const RandomKey count_key = pass.key.derive(Purpose::arrow_count);
  const RandomKey arrow_key = pass.key.derive(Purpose::arrow);
  const int dimension = window_.torus.dimension;
  for (Row next = pass.targets.first; next < pass.targets.end;) {
    const std::size_t n = select_targets(pass.channel, next, pass.targets.end);
    with_dimension(dimension, [&](auto d) { weigh<d()>(pass, frame, counts, n); });
    draw_bits(count_key, target_streams_.data(), nullptr, n, first_bits_.data(),
              second_bits_.data());
    to_poisson(count_key, target_streams_.data(), first_bits_.data(), means_.data(), n,
               counts_.data());
    expansion_.run(counts_.data(), n, [&](std::size_t drawn) {
      for (std::size_t c = 0; c < drawn; ++c) streams_[c] = target_streams_[expansion_.item[c]];
      draw_bits(arrow_key, streams_.data(), expansion_.ordinal.data(), drawn, first_bits_.data(),
                second_bits_.data());
      with_dimension(dimension, [&](auto d) { pick<d()>(pass, counts, drawn); });
      sink({candidates_.data(), drawn}, places_.data());
    });
  }
}

template <class Count>
std::size_t Thinning<Count>::select_targets(const Channel& channel, Row& next, Row end) {
  const Role* roles = window_.segments.role.data();
  const std::uint16_t* species = window_.segments.species.data();
  const double* weights = channel.weight.data();
  std::size_t n = 0;
  Row row = next;
  for (; row < end && n < kBatch; ++row) {
    targets_[n] = row;
    n += int{roles[row] == Role::resident} & int{weights[species[row]] > 0};
  }
  next = row;
  return n;
}

template <class Count>
template <int D>
void Thinning<Count>::weigh(const AimPass& pass, const Frame& frame, const BoxCounts<Count>& counts,
                            std::size_t n) {
  const Segments& s = window_.segments;
  const Frame local_frame = frame;
  for (std::size_t i = 0; i < n; ++i) {
    centres_[i] = counts.template place<D>(local_frame, s, targets_[i]);
    totals_[i] = 0;
  }
  for (std::size_t l = 0; l < pass.slices.size(); ++l) {
    SliceState& slice = slices_[l];
    const auto shape = slice.shape;
    const double per_source = slice.per_source;
    for (std::size_t i = 0; i < n; ++i) {
      const Count sources = counts.template count<D>(centres_[i].entry, shape);
      slice.sources[i] = sources;
      slice.below[i] = totals_[i];
      totals_[i] += per_source * static_cast<double>(static_cast<std::int64_t>(sources));
    }
  }
  const double tick_length = window_.tick_length();
  for (std::size_t i = 0; i < n; ++i) {
    const Row row = targets_[i];
    open_ticks_[i] = window_.open_ticks(row);
    means_[i] = totals_[i] * pass.channel.weight[s.species[row]] * (open_ticks_[i] * tick_length);
    target_streams_[i] = s.stream[row];
  }
}

template <class Count>
template <int D>
void Thinning<Count>::pick(const AimPass& pass, const BoxCounts<Count>& counts, std::size_t n) {
  const SliceState* slices = slices_.data();
  const Tick* starts = window_.segments.start.data();
  for (std::size_t c = 0; c < n; ++c) {
    const std::uint32_t i = expansion_.item[c];
    const double point = to_uniform(first_bits_[c]) * totals_[i];
    std::uint32_t l = 0;
    for (std::size_t k = 1; k < pass.slices.size(); ++k) l += point >= slices[k].below[i] ? 1 : 0;
    const double place = (point - slices[l].below[i]) * slices[l].inverse;
    const auto whole = static_cast<std::int64_t>(place);
    places_[c] = std::min<Count>(whole, slices[l].sources[i] - 1);
    candidates_[c] = {targets_[i],
                      kNoRow,
                      tick_within(starts[targets_[i]], open_ticks_[i], second_bits_[c]),
                      l,
                      pass.slices[l].floor + pass.slices[l].height * low_uniform(second_bits_[c]),
                      place - static_cast<double>(whole)};
  }
  const std::uint32_t first_step = first_step_;
  for (std::size_t c = 0; c < n; ++c) {
    places_[c] = counts.template find<D>(
        centres_[expansion_.item[c]], slices[candidates_[c].slice].shape, places_[c], first_step);
  }
}

template class Thinning<std::uint32_t>;
template class Thinning<std::uint64_t>;

}  // namespace sward
