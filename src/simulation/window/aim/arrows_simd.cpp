#include "simulation/window/aim/arrows.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "simulation/window/aim/arrows_simd.cpp"
#include <hwy/foreach_target.h>

#include "simulation/numerics/vector_math-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace sward::engine::HWY_NAMESPACE {

void measure_lanes(RestingPairs& pairs, const Torus& torus, std::span<const Slice> slices,
                   std::size_t n) {
  for (std::size_t i = 0; i < n; i += lanes()) {
    Reals square = real(0), floor = real(0), height = real(0);
    for (int axis = 0; axis < torus.dimension; ++axis) {
      const auto steps = hn::BitCast(hn::RebindToSigned<WordTag>(), load(&pairs.offset[axis][i]));
      const Reals length = hn::Mul(hn::ConvertTo(RealTag(), steps), real(torus.unit[axis]));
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

}  // namespace sward::engine::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace sward::engine {

HWY_EXPORT(measure_lanes);

void RestingPairs::measure(const Torus& torus, std::span<const Slice> slices, std::size_t n) {
  HWY_DYNAMIC_DISPATCH(measure_lanes)(*this, torus, slices, n);
}

}  // namespace sward::engine
#endif
