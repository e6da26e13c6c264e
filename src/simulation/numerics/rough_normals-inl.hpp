// Gaussian numbers in single precision; included once per instruction set, and the same on all.
#if defined(SWARD_ROUGH_NORMALS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef SWARD_ROUGH_NORMALS_INL
#undef SWARD_ROUGH_NORMALS_INL
#else
#define SWARD_ROUGH_NORMALS_INL
#endif

#include "simulation/numerics/vector_math-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace sward::engine::HWY_NAMESPACE {

// Box-Muller on each word: 41 bits give the radius, so the tails reach a mass of 2^-42, and 23 the
// direction. The values are right to about 1e-7.
HWY_INLINE void rough_normals(const std::uint64_t* words, std::size_t n, float* x, float* y) {
  const hn::CappedTag<float, 16> f;
  const hn::RebindToSigned<decltype(f)> i;
  const hn::RebindToUnsigned<decltype(f)> u;
  const auto all = [&](double value) HWY_ATTR { return hn::Set(f, static_cast<float>(value)); };
  const auto whole = [&](auto bits) HWY_ATTR { return hn::ConvertTo(f, hn::BitCast(i, bits)); };
  const auto series = [&](auto square, double highest, auto... terms) HWY_ATTR {
    auto sum = all(highest);
    ((sum = hn::Add(hn::Mul(sum, square), all(terms))), ...);
    return sum;
  };
  // In two passes, since processors overlap only short turns of a loop. Between them, x holds the
  // squared radius and y the direction's bits.
  for (std::size_t at = 0; at < n; at += hn::Lanes(f)) {
    hn::Vec<decltype(u)> low, high;
    hn::LoadInterleaved2(u, reinterpret_cast<const std::uint32_t*>(words + at), low, high);
    // 31 bits of the upper half, and below them its last bit with 9 of the lower half.
    const auto fine =
        hn::Or(hn::ShiftLeft<9>(hn::And(high, hn::Set(u, 1))), hn::And(low, hn::Set(u, 511)));
    const auto uniform = hn::Add(hn::Mul(whole(hn::ShiftRight<1>(high)), all(0x1p-31)),
                                 hn::Mul(hn::Add(whole(fine), all(0.5)), all(0x1p-41)));
    // As minus_log.
    const auto root_half = hn::BitCast(u, all(std::numbers::sqrt2 / 2));
    const auto shifted =
        hn::Add(hn::BitCast(u, uniform), hn::Sub(hn::BitCast(u, all(1)), root_half));
    const auto m = hn::BitCast(f, hn::Add(hn::And(shifted, hn::Set(u, (1U << 23) - 1)), root_half));
    const auto s = hn::Div(hn::Sub(m, all(1)), hn::Add(m, all(1)));
    const auto square_radius = hn::Sub(
        hn::Mul(hn::Sub(all(127), whole(hn::ShiftRight<23>(shifted))), all(2 * std::numbers::ln2)),
        hn::Mul(s, series(hn::Mul(s, s), 4.0 / 9, 4.0 / 7, 4.0 / 5, 4.0 / 3, 4.0)));
    hn::StoreU(square_radius, f, x + at);
    hn::StoreU(hn::BitCast(f, low), f, y + at);
  }
  for (std::size_t at = 0; at < n; at += hn::Lanes(f)) {
    const auto radius = hn::Sqrt(hn::Abs(hn::LoadU(f, x + at)));
    const auto low = hn::BitCast(u, hn::LoadU(f, y + at));
    // As direction.
    const auto steps = hn::Sub(whole(hn::ShiftRight<11>(hn::ShiftLeft<2>(low))), all(0x1p20 - 0.5));
    const auto angle = hn::Mul(steps, all(std::numbers::pi * 0x1p-22)),
               square = hn::Mul(angle, angle);
    const auto cosine = series(square, 1.0 / 40320, -1.0 / 720, 1.0 / 24, -0.5, 1.0);
    const auto sine =
        hn::Mul(angle, series(square, 1.0 / 362880, -1.0 / 5040, 1.0 / 120, -1.0 / 6, 1.0));
    const auto along =
        hn::Xor(hn::Mul(radius, cosine), hn::BitCast(f, hn::And(low, hn::Set(u, 1U << 31))));
    const auto across = hn::Mul(radius, sine);
    const auto turned = hn::RebindMask(f, hn::TestBit(low, hn::Set(u, 1U << 30)));
    hn::StoreU(hn::IfThenElse(turned, across, along), f, x + at);
    hn::StoreU(hn::IfThenElse(turned, along, across), f, y + at);
  }
}

}  // namespace sward::engine::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
