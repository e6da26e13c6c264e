#include "simulation/window/thinning_lanes.hpp"

#include <bit>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "simulation/window/thinning_simd.cpp"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

#include "simulation/numerics/vector_math-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace sward::engine::HWY_NAMESPACE {

template <class Count>
HWY_INLINE Reals load_counts(const Count* counts) {
  using Signed = std::make_signed_t<Count>;
  const auto whole =
      hn::LoadU(hn::Rebind<Signed, RealTag>(), reinterpret_cast<const Signed*>(counts));
  if constexpr (sizeof(Count) == 4) {
    return hn::PromoteTo(RealTag(), whole);
  } else {
    return hn::ConvertTo(RealTag(), whole);
  }
}

template <class Count>
void weigh_lanes(ThinningBatch<Count>& batch, std::size_t n) {
  const hn::Rebind<std::int32_t, RealTag> narrow;
  for (std::size_t i = 0; i < n; i += lanes()) {
    Reals total = real(0), before = real(0);
    for (const auto& slice : batch.slices) {
      total = hn::Add(total, hn::Mul(load_counts(&slice.sources[i]), real(slice.per_source)));
    }
    store(hn::Mul(total, load(&batch.exposure[i])), &batch.exposure[i]);
    const Reals scale = hn::Div(real(0x1p31), hn::Max(total, real(1e-290)));
    for (auto& slice : batch.slices) {
      const Reals share = hn::Min(hn::Mul(before, scale), real(INT32_MAX));
      hn::StoreU(hn::DemoteTo(narrow, share), narrow, &slice.share_before[i]);
      before = hn::Add(before, hn::Mul(load_counts(&slice.sources[i]), real(slice.per_source)));
    }
  }
}

// Moves each corner to the plane that holds its source, by bisection.
template <class Count>
void find_planes(ThinningBatch<Count>& batch, const BoxCounts<Count>& counts, std::size_t n) {
  const std::uint32_t most_planes = batch.slices.back().shape.stride[2] / counts.plane_stride();
  Batch<std::uint32_t> far_face;
  for (std::size_t c = 0; c < n; ++c) far_face[c] = batch.corner[c].entry + batch.box[c]->stride[2];
  for (std::uint32_t step = std::bit_ceil(most_planes) / 2; step > 0; step /= 2) {
    for (std::size_t c = 0; c < n; ++c) {
      auto& corner = batch.corner[c];
      // The far face counts the whole box, which is more than any rank.
      const std::uint32_t next = std::min(corner.entry + step * counts.plane_stride(), far_face[c]);
      const Count passed =
          counts.template difference<2>(counts.table() + next, *batch.box[c]) -
          counts.template difference<2>(counts.table() + corner.entry, *batch.box[c]);
      const Count advance = -Count{passed <= batch.rank[c]};
      batch.rank[c] -= passed & advance;
      corner.entry += step * counts.plane_stride() & advance;
      corner.line += step * counts.lines_per_plane() & advance;
    }
  }
}

// Moves each corner to the line that holds its source, a vector of lines at a time.
template <int D, class Count>
void find_lines(ThinningBatch<Count>& batch, const BoxCounts<Count>& counts, std::size_t n) {
  const hn::CappedTag<Count, 64 / sizeof(Count)> tag;
  const std::size_t above = counts.plane_stride();
  for (std::size_t c = 0; c < n; ++c) {
    const Count* corner = counts.table() + batch.corner[c].entry;
    const std::size_t across = batch.box[c]->stride[0];
    const auto before = [&](std::size_t line) {
      const Count* at = corner + line;
      const Count sum = at[across] - at[0];
      return D == 2 ? sum : Count(at[above + across] - at[above] - sum);
    };
    const Count base = before(0);
    std::size_t line = 0;
    for (;; line += hn::Lanes(tag)) {
      const Count* at = corner + line + 1;
      auto sums = hn::Sub(hn::LoadU(tag, at + across), hn::LoadU(tag, at));
      if constexpr (D == 3) {
        sums =
            hn::Sub(hn::Sub(hn::LoadU(tag, at + above + across), hn::LoadU(tag, at + above)), sums);
      }
      const std::intptr_t past = hn::FindFirstTrue(
          tag, hn::Gt(hn::Sub(sums, hn::Set(tag, base)), hn::Set(tag, batch.rank[c])));
      if (past < 0) continue;
      line += past;
      break;
    }
    batch.rank[c] -= before(line) - base;
    batch.corner[c].entry += line;
    batch.corner[c].line += line;
  }
}

template <int D, class Count>
void find_places(ThinningBatch<Count>& batch, const BoxCounts<Count>& counts, std::size_t n) {
  if constexpr (D == 3) find_planes(batch, counts, n);
  if constexpr (D >= 2) find_lines<D>(batch, counts, n);
  for (std::size_t c = 0; c < n; ++c) {
    batch.rank[c] = counts.template place_in_index<D>(batch.corner[c].entry, batch.corner[c].line,
                                                      batch.rank[c]);
  }
}

template <class Count>
void find_lanes(ThinningBatch<Count>& batch, const BoxCounts<Count>& counts, int dimension,
                std::size_t n) {
  if (dimension == 1) return find_places<1>(batch, counts, n);
  if (dimension == 2) return find_places<2>(batch, counts, n);
  find_places<3>(batch, counts, n);
}

void weigh_near(ThinningBatch<std::uint32_t>& batch, std::size_t n) { weigh_lanes(batch, n); }
void weigh_wide(ThinningBatch<std::uint64_t>& batch, std::size_t n) { weigh_lanes(batch, n); }
void find_near(ThinningBatch<std::uint32_t>& batch, const BoxCounts<std::uint32_t>& counts,
               int dimension, std::size_t n) {
  find_lanes(batch, counts, dimension, n);
}
void find_wide(ThinningBatch<std::uint64_t>& batch, const BoxCounts<std::uint64_t>& counts,
               int dimension, std::size_t n) {
  find_lanes(batch, counts, dimension, n);
}

}  // namespace sward::engine::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace sward::engine {

HWY_EXPORT(weigh_near);
HWY_EXPORT(weigh_wide);
HWY_EXPORT(find_near);
HWY_EXPORT(find_wide);

template <>
void weigh_slices(ThinningBatch<std::uint32_t>& batch, std::size_t targets) {
  HWY_DYNAMIC_DISPATCH(weigh_near)(batch, targets);
}

template <>
void weigh_slices(ThinningBatch<std::uint64_t>& batch, std::size_t targets) {
  HWY_DYNAMIC_DISPATCH(weigh_wide)(batch, targets);
}

template <>
void find_sources(ThinningBatch<std::uint32_t>& batch, const BoxCounts<std::uint32_t>& counts,
                  int dimension, std::size_t candidates) {
  HWY_DYNAMIC_DISPATCH(find_near)(batch, counts, dimension, candidates);
}

template <>
void find_sources(ThinningBatch<std::uint64_t>& batch, const BoxCounts<std::uint64_t>& counts,
                  int dimension, std::size_t candidates) {
  HWY_DYNAMIC_DISPATCH(find_wide)(batch, counts, dimension, candidates);
}

}  // namespace sward::engine
#endif
