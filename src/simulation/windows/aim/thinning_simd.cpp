#include "simulation/windows/aim/arrows.hpp"
#include "simulation/windows/aim/thinning_lanes.hpp"

#include <bit>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "simulation/windows/aim/thinning_simd.cpp"
#include <hwy/foreach_target.h>

#include "simulation/windows/aim/thinning_targets-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace sward::engine::HWY_NAMESPACE {

// Uniform in 0, ..., count - 1, from the lower halves of `bits`.
HWY_INLINE Halves scaled_down(Words bits, Halves count) {
  return upper_halves(multiply_low_halves(bits, widen(count)));
}

template <class Count>
void choose_lanes(ThinningBatch<Count>& batch) {
  auto& columns = batch.of_candidates;
  for (std::size_t c = 0; c < batch.candidates.size; c += lanes()) {
    const Words bits = load(&batch.choice_bits[c]);
    const Halves share = hn::ShiftRight<1>(upper_halves(bits));
    Halves index = half(0), sources = half(0), entry = half(0), line = half(0), across = half(0);
    for (std::size_t l = 0; l < batch.slices.size(); ++l) {
      const auto& slice = batch.slices[l];
      const auto earlier = hn::Lt(share, load(&slice.candidate_share_before[c]));
      const auto& entries = slice.shape.trimmed ? columns.trimmed_entry : columns.entry;
      const auto& lines = slice.shape.trimmed ? columns.trimmed_line : columns.line;
      index = hn::IfThenElse(earlier, index, half(l));
      sources = hn::IfThenElse(earlier, sources, load(&slice.candidate_sources[c]));
      entry = hn::IfThenElse(earlier, entry,
                             hn::Sub(load(&entries[c]), half(slice.shape.corner.entry)));
      line = hn::IfThenElse(earlier, line, hn::Sub(load(&lines[c]), half(slice.shape.corner.line)));
      across = hn::IfThenElse(earlier, across, half(slice.shape.stride[0]));
    }
    store(index, &batch.candidates.slice[c]);
    store(across, &batch.across[c]);
    store(entry, &columns.entry[c]);
    store(line, &columns.line[c]);
    if constexpr (sizeof(Count) == 4) store(scaled_down(bits, sources), &batch.rank[c]);
    // As tick_within.
    const Halves wait = scaled_down(hn::ShiftRight<32>(load(&batch.candidates.height_bits[c])),
                                    load(&columns.open_ticks[c]));
    store(hn::Add(hn::Add(load(&columns.start[c]), half(1)), wait), &batch.candidates.tick[c]);
  }
}

// Moves each corner to the plane that holds its source, by bisection.
template <class Count>
void find_planes(ThinningBatch<Count>& batch) {
  const Count* table = batch.boxes->table();
  const std::uint32_t plane = batch.boxes->stride(2), lines = batch.boxes->line_stride(2);
  const std::size_t n = batch.candidates.size;
  auto& columns = batch.of_candidates;
  Batch<std::uint32_t> far_face, along, next;
  Batch<Count> before, sums;
  const auto add_up_to = [&](const Batch<std::uint32_t>& entries, Batch<Count>& totals) {
#pragma GCC unroll 2
    for (std::size_t c = 0; c < n; ++c) {
      const Count *left = table + entries[c], *right = left + batch.across[c];
      totals[c] = right[along[c]] - *right - left[along[c]] + *left;
    }
  };
  for (std::size_t c = 0; c < n; ++c) {
    const auto& box = batch.slices[batch.candidates.slice[c]].shape;
    far_face[c] = columns.entry[c] + box.stride[2];
    along[c] = box.stride[1];
  }
  add_up_to(columns.entry, before);
  std::uint32_t deepest = 0;
  for (const auto& slice : batch.slices) deepest = std::max(deepest, slice.shape.stride[2] / plane);
  // Whole blocks, which the compiler turns into vector code.
  constexpr std::size_t kBlock = 16;
  static_assert(kBatch % kBlock == 0);
  const std::size_t padded = (n + kBlock - 1) / kBlock * kBlock;
  for (std::uint32_t step = std::bit_ceil(deepest) / 2; step > 0; step /= 2) {
    // The far face counts the whole box, which is more than any rank.
    for (std::size_t c = 0; c < padded; ++c)
      next[c] = std::min(columns.entry[c] + step * plane, far_face[c]);
    add_up_to(next, sums);
    for (std::size_t c = 0; c < padded; ++c) {
      const Count passed = sums[c] - before[c], advance = -Count{passed <= batch.rank[c]};
      batch.rank[c] -= passed & advance;
      before[c] += passed & advance;
      columns.entry[c] += step * plane & advance;
      columns.line[c] += step * lines & advance;
    }
  }
}

// Finds the line that holds each source, a vector of lines at a time, and its place there as if
// lines did not wrap.
template <int D, class Count>
void find_lines(ThinningBatch<Count>& batch) {
  const hn::CappedTag<Count, 64 / sizeof(Count)> tag;
  const hn::RebindToSigned<decltype(tag)> signed_tag;
  const Count* table = batch.boxes->table();
  const std::size_t above = batch.boxes->stride(2);
  // Sums over the lines before one, within the plane.
  const auto sum = [&](const Count* at) { return D == 2 ? *at : Count(at[above] - *at); };
  const auto sums = [&](const Count* at) HWY_ATTR {
    return D == 2 ? hn::LoadU(tag, at) : hn::Sub(hn::LoadU(tag, at + above), hn::LoadU(tag, at));
  };
  for (std::size_t c = 0, n = batch.candidates.size; c < n; ++c) {
    const Count *left = table + batch.of_candidates.entry[c], *right = left + batch.across[c];
    const Count wanted = batch.rank[c] + sum(right) - sum(left);
    std::size_t line = 0;
    for (;; line += hn::Lanes(tag)) {
      const auto excess =
          hn::Sub(hn::Sub(sums(right + line + 1), sums(left + line + 1)), hn::Set(tag, wanted));
      const std::intptr_t past = hn::FindFirstTrue(
          signed_tag, hn::Gt(hn::BitCast(signed_tag, excess), hn::Zero(signed_tag)));
      if (past < 0) [[unlikely]]
        continue;
      line += past;
      break;
    }
    batch.rank[c] = wanted + sum(left + line + 1) - sum(right + line);
    batch.of_candidates.line[c] += line;
  }
}

template <class Count>
void find_lanes(ThinningBatch<Count>& batch) {
  const std::size_t n = batch.candidates.size;
  if (batch.dimension == 1) {
    for (std::size_t c = 0; c < n; ++c)
      batch.rank[c] += batch.boxes->table()[batch.of_candidates.entry[c]];
  } else if (batch.dimension == 2) {
    find_lines<2>(batch);
  } else {
    find_planes(batch);
    find_lines<3>(batch);
  }
  const auto* lines = batch.boxes->lines();
#pragma GCC unroll 2
  for (std::size_t c = 0; c < n; ++c)
    batch.rank[c] = lines[batch.of_candidates.line[c]].wrap(batch.rank[c]);
}

void measure_lanes(RestingPairs& pairs, const Torus& torus, std::span<const Slice> slices,
                   std::size_t n) {
  for (std::size_t i = 0; i < n; i += lanes()) {
    Reals square = real(0), floor = real(0), height = real(0);
    for (int axis = 0; axis < torus.dimension; ++axis) {
      const auto steps = hn::BitCast(hn::RebindToSigned<WordTag>(), load(&pairs.offset[axis][i]));
      const Reals length = hn::Mul(hn::ConvertTo(RealTag(), steps), real(torus.offset_unit[axis]));
      square = hn::Add(square, hn::Mul(length, length));
    }
    store(square, &pairs.square[i]);

    // As Slice::height_at and low_uniform.
    const Words slice = widen(load(&pairs.slice[i]));
    for (std::size_t l = 0; l < slices.size(); ++l) {
      const auto chosen = hn::RebindMask(RealTag(), hn::Eq(slice, word(l)));
      floor = hn::IfThenElse(chosen, real(slices[l].floor), floor);
      height = hn::IfThenElse(chosen, real(slices[l].height), height);
    }
    const Reals share =
        hn::Mul(hn::Add(to_reals(load(&pairs.height_bits[i])), real(0.5)), real(0x1p-32));
    store(hn::Add(floor, hn::Mul(height, share)), &pairs.height[i]);
  }
}

// Highway exports no templates.
std::pair<ThinningPasses<std::uint32_t>, ThinningPasses<std::uint64_t>> all_passes() {
  return {{weigh_lanes, spread_lanes, choose_lanes, find_lanes},
          {weigh_lanes, spread_lanes, choose_lanes, find_lanes}};
}

}  // namespace sward::engine::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace sward::engine {

HWY_EXPORT(all_passes);
HWY_EXPORT(measure_lanes);

void RestingPairs::measure(const Torus& torus, std::span<const Slice> slices, std::size_t n) {
  HWY_DYNAMIC_DISPATCH(measure_lanes)(*this, torus, slices, n);
}

template <class Count>
ThinningPasses<Count> ThinningPasses<Count>::best() {
  return std::get<ThinningPasses>(HWY_DYNAMIC_DISPATCH(all_passes)());
}

template struct ThinningPasses<std::uint32_t>;
template struct ThinningPasses<std::uint64_t>;

}  // namespace sward::engine
#endif
