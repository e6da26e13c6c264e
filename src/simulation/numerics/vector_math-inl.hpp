// Included once per instruction set. Only operations that IEEE 754 defines exactly are used, and
// no fused multiply-add, which rules out Highway's own mathematical functions.
#if defined(SWARD_VECTOR_MATH_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef SWARD_VECTOR_MATH_INL
#undef SWARD_VECTOR_MATH_INL
#else
#define SWARD_VECTOR_MATH_INL
#endif

#include <hwy/highway.h>

#include <array>
#include <numbers>

#include "model/formula/arithmetic-inl.hpp"
#include "simulation/numerics/random.hpp"

HWY_BEFORE_NAMESPACE();
namespace sward::engine::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;
using RealTag = hn::CappedTag<double, 8>;
using WordTag = hn::RebindToUnsigned<RealTag>;
using HalfTag = hn::Rebind<std::uint32_t, RealTag>;
using Halves = hn::Vec<HalfTag>;
using Reals = hn::Vec<RealTag>;
using Words = hn::Vec<WordTag>;

HWY_INLINE Reals real(double value) { return hn::Set(RealTag(), value); }
HWY_INLINE Words word(std::uint64_t value) { return hn::Set(WordTag(), value); }
HWY_INLINE Reals as_reals(Words words) { return hn::BitCast(RealTag(), words); }
HWY_INLINE Words as_words(Reals reals) { return hn::BitCast(WordTag(), reals); }
HWY_INLINE Reals load(const double* from) { return hn::LoadU(RealTag(), from); }
HWY_INLINE Words load(const std::uint64_t* from) { return hn::LoadU(WordTag(), from); }
HWY_INLINE void store(Reals reals, double* to) { hn::StoreU(reals, RealTag(), to); }
HWY_INLINE void store(Words words, std::uint64_t* to) { hn::StoreU(words, WordTag(), to); }
HWY_INLINE std::size_t lanes() { return hn::Lanes(RealTag()); }

HWY_INLINE Halves half(std::uint32_t value) { return hn::Set(HalfTag(), value); }
HWY_INLINE Halves load(const std::uint32_t* from) { return hn::LoadU(HalfTag(), from); }
HWY_INLINE void store(Halves halves, std::uint32_t* to) { hn::StoreU(halves, HalfTag(), to); }
HWY_INLINE Words widen(Halves halves) { return hn::PromoteTo(WordTag(), halves); }
HWY_INLINE Halves upper_halves(Words words) {
  return hn::TruncateTo(HalfTag(), hn::ShiftRight<32>(words));
}

// Adding this leaves a small whole number in the low bits of a double.
inline constexpr double kRounder = 0x1.8p52;

// For whole numbers below 2^51.
HWY_INLINE Reals to_reals(Words words) {
  return hn::Sub(as_reals(hn::Or(words, as_words(real(kRounder)))), real(kRounder));
}
HWY_INLINE Reals to_reals(Halves halves) { return to_reals(widen(halves)); }
// Rounds down, from 0 to 2^31 - 1.
HWY_INLINE Halves to_halves(Reals reals) {
  return hn::BitCast(HalfTag(), hn::DemoteTo(hn::RebindToSigned<HalfTag>(), reals));
}

HWY_INLINE Words multiply_low_halves(Words a, Words b) {
#if HWY_TARGET == HWY_SCALAR
  return word((hn::GetLane(a) & UINT32_MAX) * (hn::GetLane(b) & UINT32_MAX));
#else
  const hn::Repartition<std::uint32_t, WordTag> halves;
  return hn::MulEven(hn::BitCast(halves, a), hn::BitCast(halves, b));
#endif
}
HWY_INLINE Words low_half_times(Words words, std::uint32_t factor) {
  return multiply_low_halves(words, word(factor));
}

// One vector of Philox states. The upper halves of the words hold leftovers.
struct PhiloxLanes {
  HWY_INLINE PhiloxLanes(Words stream, Words counter)
      : c0(stream), c1(hn::ShiftRight<32>(stream)), c2(counter), c3(hn::ShiftRight<32>(counter)) {}

  HWY_INLINE void round(Words key0, Words key1) {
    const Words p0 = low_half_times(c0, Philox<std::uint32_t>::kFactors[0]),
                p1 = low_half_times(c2, Philox<std::uint32_t>::kFactors[1]);
    c0 = hn::Xor3(hn::ShiftRight<32>(p1), c1, key0);
    c2 = hn::Xor3(hn::ShiftRight<32>(p0), c3, key1);
    c1 = p1;
    c3 = p0;
  }
  HWY_INLINE void write(std::uint64_t* first, std::uint64_t* second) const {
    store(hn::OrAnd(hn::ShiftLeft<32>(c1), c0, word(UINT32_MAX)), first);
    store(hn::OrAnd(hn::ShiftLeft<32>(c3), c2, word(UINT32_MAX)), second);
  }

  Words c0, c1, c2, c3;
};

// RandomKey::draw for n streams, several vectors at a time to hide the multiplier's latency.
template <class Counter, std::size_t... k>
HWY_INLINE void philox(RandomKey key, const std::uint64_t* streams, std::size_t n,
                       std::uint64_t* first, std::uint64_t* second, Counter counter,
                       std::index_sequence<k...> /*vectors*/) {
  for (std::size_t i = 0; i < n; i += sizeof...(k) * lanes()) {
    std::array states{PhiloxLanes(load(streams + i + k * lanes()), counter(i + k * lanes()))...};
    Words key0 = word(key.value()), key1 = word(key.value() >> 32);
    for (int round = 0; round < 10; ++round) {
      (states[k].round(key0, key1), ...);
      key0 = hn::Add(key0, word(Philox<std::uint32_t>::kKeySteps[0]));
      key1 = hn::Add(key1, word(Philox<std::uint32_t>::kKeySteps[1]));
    }
    (states[k].write(first + i + k * lanes(), second + i + k * lanes()), ...);
  }
}

template <class Counter>
HWY_INLINE void philox(RandomKey key, const std::uint64_t* streams, std::size_t n,
                       std::uint64_t* first, std::uint64_t* second, Counter counter) {
  // As many as the registers hold.
  constexpr std::size_t kVectors = HWY_MAX_BYTES >= 64 ? 4 : 3;
  philox(key, streams, n, first, second, counter, std::make_index_sequence<kVectors>());
}

// to_uniform on every lane.
HWY_INLINE Reals uniform(Words bits) {
  const Reals one_to_two = as_reals(hn::Or(hn::ShiftRight<12>(bits), as_words(real(1))));
  return hn::Sub(one_to_two, real(1 - 0x1p-53));
}

// The functions of formulas, without their care for rare arguments.
namespace math = formula::HWY_NAMESPACE;
#if HWY_TARGET == HWY_SCALAR
using Plain = double;
#else
using Plain = math::Lanes;
#endif
HWY_INLINE Plain plain(Reals x) { return __builtin_bit_cast(Plain, x); }
HWY_INLINE Reals from_plain(Plain x) { return __builtin_bit_cast(Reals, x); }

// -log(x), for 1e-300 < x <= 1.
HWY_INLINE Reals minus_log(Reals x) {
  const math::Logarithm<Plain, false> parts(plain(x));
  return from_plain(parts.twos * -std::numbers::ln2 - parts.s * (2 + parts.series));
}

// exp(-x), for 0 <= x < 700.
HWY_INLINE Reals exp_minus(Reals x) {
  const math::Exponential<Plain> parts(-plain(x), Plain{});
  return from_plain((1 + parts.rest) * math::two_to_the(parts.twos));
}

// The top bit picks a side, the next an axis, and the rest an angle within 45 degrees of it.
HWY_INLINE void direction(Words bits, Reals& x, Reals& y) {
  constexpr auto kCos = math::taylor_terms<8>(0, 2, -1);
  constexpr auto kSin = math::taylor_terms<8>(1, 2, -1);
  const Reals angle =
      hn::Mul(hn::Sub(uniform(hn::ShiftLeft<2>(bits)), real(0.5)), real(std::numbers::pi / 2));
  const Reals square = hn::Mul(angle, angle);
  const Reals along = hn::Xor(from_plain(math::polynomial(plain(square), kCos)),
                              as_reals(hn::And(bits, word(1ULL << 63))));
  const Reals across = hn::Mul(angle, from_plain(math::polynomial(plain(square), kSin)));
  const auto turned = hn::RebindMask(RealTag(), hn::TestBit(bits, word(1ULL << 62)));
  x = hn::IfThenElse(turned, across, along);
  y = hn::IfThenElse(turned, along, across);
}

}  // namespace sward::engine::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
