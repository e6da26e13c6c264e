#include "simulation/windows/aim/moving_pairs.hpp"

#include "simulation/windows/plan/sum_plan.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "simulation/windows/aim/moving_pairs_simd.cpp"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

#include "simulation/numerics/bridges-inl.hpp"
#include "simulation/numerics/pack_lanes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace sward::engine::HWY_NAMESPACE {

// Takes out the pairs that are clear whatever the rest of their paths.
template <int D, bool kTraced>
void settle_lanes(MovingPairs& pairs, const Torus& torus, std::uint64_t* hits,
                  std::size_t& hit_count) {
  std::size_t kept = 0;
  for (std::size_t i = 0; i < pairs.size; i += lanes()) {
    const Reals of_target = load(&pairs.deviation[0][i]), of_source = load(&pairs.deviation[1][i]);
    // What is stored for one who rests is stale, and may be no number.
    const auto scaled = [&](Reals factor, const double& value) HWY_ATTR {
      return hn::IfThenElseZero(hn::Gt(factor, real(0)), hn::Mul(factor, load(&value)));
    };
    const Reals variance =
        hn::Add(scaled(hn::Mul(of_target, of_target), pairs.paths[0].variance[i]),
                scaled(hn::Mul(of_source, of_source), pairs.paths[1].variance[i]));
    Reals square = real(0);
#pragma GCC unroll 3
    for (int axis = 0; axis < D; ++axis) {
      Reals length = load(&pairs.offset[axis][i]);
      if constexpr (kTraced) {
        length = hn::Add(length, hn::Sub(scaled(of_source, pairs.paths[1].offset[axis][i]),
                                         scaled(of_target, pairs.paths[0].offset[axis][i])));
        const Reals turns =
            hn::Sub(hn::Add(hn::Mul(length, real(torus.inverse_side[axis])), real(kRounder)),
                    real(kRounder));
        length = hn::Sub(length, hn::Mul(turns, real(torus.side[axis])));
      }
      square = hn::Add(square, hn::Mul(length, length));
    }
    const Reals r = hn::Sqrt(square), margin = hn::Mul(real(kSureDeviations), hn::Sqrt(variance));
    const auto perhaps = hn::And(hn::FirstN(RealTag(), pairs.size - i),
                                 hn::Lt(hn::Sub(r, margin), load(&pairs.outer[i])));
    const auto surely = hn::And(perhaps, hn::Lt(hn::Add(r, margin), load(&pairs.inner[i])));
    hit_count += store_chosen(load(&pairs.number[i]), hn::RebindMask(WordTag(), surely), WordTag(),
                              hits + hit_count);

    const auto open = hn::AndNot(surely, perhaps);
    const auto order = packing_order(WordTag(), hn::RebindMask(WordTag(), open));
    const auto keep = [&](auto& column) HWY_ATTR {
      const auto values = load(&column[i]);
      const hn::DFromV<std::remove_const_t<decltype(values)>> tag;
      store(hn::BitCast(tag, hn::TableLookupLanes(hn::BitCast(WordTag(), values), order)),
            &column[kept]);
    };
    keep(pairs.number);
    keep(pairs.inner);
    keep(pairs.outer);
    for (int axis = 0; axis < D; ++axis) keep(pairs.offset[axis]);
    for (int end = 0; end < 2; ++end) {
      PathBatch& paths = pairs.paths[end];
      keep(pairs.deviation[end]);
      keep(paths.stream);
      keep(paths.start);
      keep(paths.tick);
      if constexpr (!kTraced) continue;
      keep(paths.low);
      for (int axis = 0; axis < D; ++axis) {
        keep(paths.at_low[axis]);
        keep(paths.at_high[axis]);
      }
    }
    kept += hn::CountTrue(RealTag(), open);
  }
  pairs.size = kept;
}

template <int D>
std::size_t sift_in(MovingPairs& pairs, const Window& window, std::uint32_t* hits) {
  const bool anchors = window.rules.anchors;
  for (PathBatch& paths : pairs.paths) {
    for (std::size_t i = 0; i < pairs.size; i += lanes()) {
      const Reals ticks =
          hn::Sub(anchors ? real(kLastTick) : load(&paths.tick[i]), load(&paths.start[i]));
      store(hn::Mul(ticks, real(anchors ? 0.25 : 1)), &paths.variance[i]);
    }
  }
  alignas(64) std::array<std::uint64_t, kBatch + 32> numbers;
  std::size_t count = 0;
  settle_lanes<D, false>(pairs, window.torus, numbers.data(), count);

  // One who rests has offsets of 0 whatever its path holds, so that need not be drawn.
  std::array<bool, 2> moves{};
  for (int end = 0; end < 2; ++end) {
    const double* first = pairs.deviation[end].data();
    moves[end] =
        std::any_of(first, first + pairs.size, [](double deviation) { return deviation > 0; });
    if (moves[end]) begin_paths(window.motion.path_key, pairs.paths[end], D, pairs.size, anchors);
  }
  double length = kLastTick;
  for (const int halvings : {2, 2, 3, 5, 8}) {
    if (pairs.size == 0) break;
    for (int end = 0; end < 2; ++end) {
      if (!moves[end]) continue;
      for (int k = 1; k <= halvings; ++k)
        halve_paths(window.motion.path_key, pairs.paths[end], D, pairs.size, length / (1 << k));
      read_paths(pairs.paths[end], D, pairs.size, length / (1 << halvings));
    }
    length /= 1 << halvings;
    settle_lanes<D, true>(pairs, window.torus, numbers.data(), count);
  }
  std::copy_n(numbers.data(), count, hits);
  return count;
}

std::size_t sift_lanes(MovingPairs& pairs, const Window& window, std::uint32_t* hits) {
  if (window.torus.dimension == 2) return sift_in<2>(pairs, window, hits);
  return window.torus.dimension == 1 ? sift_in<1>(pairs, window, hits)
                                     : sift_in<3>(pairs, window, hits);
}

}  // namespace sward::engine::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace sward::engine {

HWY_EXPORT(sift_lanes);

std::size_t MovingPairs::sift(const Window& window, std::uint32_t* hits) {
  return HWY_DYNAMIC_DISPATCH(sift_lanes)(*this, window, hits);
}

}  // namespace sward::engine
#endif
