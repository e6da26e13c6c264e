#include "statistics/distance_bins.hpp"

// clang-format off
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "statistics/distance_bins_simd.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>
// clang-format on

HWY_BEFORE_NAMESPACE();
namespace sward::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

template <int kDimension>
std::size_t keep_near(const DistanceBinning& work, std::span<const CandidateSpan> spans,
                      std::uint32_t self) {
  const hn::CappedTag<double, kVectorPadding> reals;
  const hn::RebindToSigned<decltype(reals)> integers;
  const double reach = work.bins.r_max * (1 - kEdgeSlack / work.bins.count);
  const auto limit = hn::Set(reals, reach * reach);
  const auto own = hn::Set(integers, self);
  const auto lane = hn::Iota(integers, 0);
  const auto position = work.position;
  double* const squares = work.squares;
  std::int64_t* const indices = work.index;
  const std::size_t lane_count = hn::Lanes(reals);
  std::size_t kept = 0;
  for (const auto& span : spans) {
    const auto end = hn::Set(integers, span.end);
    for (std::int64_t j = span.begin; j < span.end; j += lane_count) {
      auto square = hn::Zero(reals);
      HWY_UNROLL(3)
      for (int axis = 0; axis < kDimension; ++axis) {
        const auto d =
            hn::Sub(hn::LoadU(reals, position[axis] + j), hn::Set(reals, span.center[axis]));
        square = hn::Add(square, hn::Mul(d, d));
      }
      const auto index = hn::Add(lane, hn::Set(integers, j));
      const auto valid = hn::AndNot(hn::Eq(index, own), hn::Lt(index, end));
      const auto near = hn::And(hn::RebindMask(reals, valid), hn::Lt(square, limit));
#if HWY_TARGET <= HWY_AVX3
      hn::CompressStore(square, near, reals, squares + kept);
      kept += hn::CompressStore(index, hn::RebindMask(integers, near), integers, indices + kept);
#else
      // Without an instruction for it, Highway 1.0 compresses by a table that GCC copies each time.
      HWY_ALIGN double lanes[hn::MaxLanes(reals)];
      std::uint8_t bits[8];
      hn::Store(square, reals, lanes);
      hn::StoreMaskBits(reals, near, bits);
      HWY_UNROLL(4)
      for (std::size_t k = 0; k < lane_count; ++k) {
        squares[kept] = lanes[k];
        indices[kept] = j + k;
        kept += bits[k / 8] >> k % 8 & 1;
      }
#endif
    }
  }
  hn::StoreU(hn::Zero(reals), reals, squares + kept);
  return kept;
}

std::size_t bin_distances_on_target(const DistanceBinning& work,
                                    std::span<const CandidateSpan> spans, std::uint32_t self) {
  const auto kept = work.dimension == 1   ? keep_near<1>(work, spans, self)
                    : work.dimension == 2 ? keep_near<2>(work, spans, self)
                                          : keep_near<3>(work, spans, self);
  const hn::CappedTag<double, kVectorPadding> reals;
  const hn::Rebind<std::int32_t, decltype(reals)> integers;
  const auto per_length = hn::Set(reals, work.bins.count / work.bins.r_max);
  const auto slack = hn::Set(reals, kEdgeSlack);
  const auto last = hn::Set(reals, work.bins.count - 1);
  for (std::size_t k = 0; k < kept; k += hn::Lanes(reals)) {
    const auto widths = hn::Mul(hn::Sqrt(hn::LoadU(reals, work.squares + k)), per_length);
    hn::StoreU(hn::DemoteTo(integers, hn::Min(hn::Add(widths, slack), last)), integers,
               work.bin + k);
  }
  return kept;
}

}  // namespace sward::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace sward {

HWY_EXPORT(bin_distances_on_target);

std::size_t bin_distances(const DistanceBinning& work, std::span<const CandidateSpan> spans,
                          std::uint32_t self) {
  return HWY_DYNAMIC_DISPATCH(bin_distances_on_target)(work, spans, self);
}

}  // namespace sward
#endif
