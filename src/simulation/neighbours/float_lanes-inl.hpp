// Distances and kernels in single precision; included once per instruction set.
#if defined(SWARD_FLOAT_LANES_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef SWARD_FLOAT_LANES_INL
#undef SWARD_FLOAT_LANES_INL
#else
#define SWARD_FLOAT_LANES_INL
#endif

#include <hwy/highway.h>

#include "simulation/neighbours/bracket_table.hpp"
#include "simulation/numerics/pack_lanes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace sward::engine::HWY_NAMESPACE {

using FloatTag = hn::CappedTag<float, 16>;
using IntTag = hn::RebindToSigned<FloatTag>;
using UintTag = hn::RebindToUnsigned<FloatTag>;
using Floats = hn::Vec<FloatTag>;
using Uints = hn::Vec<UintTag>;
using FloatMask = hn::Mask<FloatTag>;

enum class Lookup { step, few_pieces, many_pieces };

template <Lookup kLookup>
HWY_INLINE Floats look_up(const float* table, hn::Vec<IntTag> piece) {
  const FloatTag f;
  const IntTag i;
  constexpr int kFew = BracketTable::kFewPieces;
  if (kLookup == Lookup::many_pieces || 2 * hn::Lanes(f) < kFew)
    return hn::GatherIndex(f, table, piece);
  if (hn::Lanes(f) == kFew)
    return hn::TableLookupLanes(hn::LoadU(f, table), hn::IndicesFromVec(f, piece));
  const auto within_half = hn::IndicesFromVec(f, hn::And(piece, hn::Set(i, kFew / 2 - 1)));
  return hn::IfThenElse(hn::RebindMask(f, hn::Lt(piece, hn::Set(i, kFew / 2))),
                        hn::TableLookupLanes(hn::LoadU(f, table), within_half),
                        hn::TableLookupLanes(hn::LoadU(f, table + kFew / 2), within_half));
}

// a * b + c; fused only where the last bit does not matter.
template <bool kSameBits>
HWY_INLINE Floats times_plus(Floats a, Floats b, Floats c) {
  return kSameBits ? hn::Add(hn::Mul(a, b), c) : hn::MulAdd(a, b, c);
}

// To the nearest image, from coordinates of 32 bits.
template <int D, bool kSameBits>
HWY_INLINE Floats squared_distances(const std::array<const std::uint32_t*, 3>& coordinates,
                                    std::size_t at, const std::array<std::uint32_t, 3>& centre,
                                    const std::array<float, 3>& unit) {
  const FloatTag f;
  const UintTag u;
  Floats square = hn::Zero(f);
#pragma GCC unroll 3
  for (int axis = 0; axis < D; ++axis) {
    const Uints steps = hn::Sub(hn::LoadU(u, coordinates[axis] + at), hn::Set(u, centre[axis]));
    const Floats length =
        hn::Mul(hn::ConvertTo(f, hn::BitCast(IntTag(), steps)), hn::Set(f, unit[axis]));
    square = axis == 0 ? hn::Mul(length, length) : times_plus<kSameBits>(length, length, square);
  }
  return square;
}

// What a loop needs of a BracketTable, in registers.
template <Lookup kLookup, bool kSameBits>
class BracketLanes {
 public:
  HWY_INLINE explicit BracketLanes(const BracketTable& table)
      : lowers_(table.lower.data()),
        uppers_(table.upper.data()),
        gaps_(table.gap.data()),
        slopes_(table.slope.data()),
        scale_(table.scale),
        inside_(table.surely_inside),
        outside_(table.surely_outside),
        shift_(table.shift),
        last_piece_(std::int32_t(table.slope.size()) - 1) {}

  HWY_INLINE void at(Floats square, Floats& lower, Floats& upper) const {
    const FloatTag f;
    if constexpr (kLookup == Lookup::step) {
      lower = hn::IfThenElseZero(hn::Lt(square, hn::Set(f, inside_)), hn::Set(f, 1));
      upper = hn::IfThenElseZero(hn::Lt(square, hn::Set(f, outside_)), hn::Set(f, 1));
    } else {
      const auto piece = piece_of(square);
      const Floats slope =
          kLookup == Lookup::few_pieces ? look_up<kLookup>(slopes_, piece) : hn::Zero(f);
      lower = times_plus<kSameBits>(slope, square, look_up<kLookup>(lowers_, piece));
      upper = times_plus<kSameBits>(slope, square, look_up<kLookup>(uppers_, piece));
    }
  }

  // The same as the upper bound, and how far below it the lower one is at most.
  HWY_INLINE void from_above(Floats square, Floats& upper, Floats& gap) const {
    if constexpr (kLookup == Lookup::step) {
      at(square, gap, upper);
      gap = hn::Sub(upper, gap);
    } else {
      const auto piece = piece_of(square);
      upper = look_up<kLookup>(uppers_, piece);
      if (kLookup == Lookup::few_pieces)
        upper = times_plus<kSameBits>(look_up<kLookup>(slopes_, piece), square, upper);
      gap = look_up<kLookup>(gaps_, piece);
    }
  }

 private:
  HWY_INLINE hn::Vec<IntTag> piece_of(Floats square) const {
    const FloatTag f;
    const IntTag i;
    const auto word =
        hn::BitCast(i, times_plus<kSameBits>(square, hn::Set(f, scale_), hn::Set(f, 1)));
    return hn::Min(hn::Shr(hn::Sub(word, hn::BitCast(i, hn::Set(f, 1))), hn::Set(i, shift_)),
                   hn::Set(i, last_piece_));
  }

  const float *lowers_, *uppers_, *gaps_, *slopes_;
  float scale_, inside_, outside_;
  int shift_;
  std::int32_t last_piece_;
};

// From a list with at least kFewPieces entries.
HWY_INLINE Floats shares_of(std::span<const float> shares, Uints species) {
  const auto index = hn::BitCast(IntTag(), species);
  return shares.size() == BracketTable::kFewPieces
             ? look_up<Lookup::few_pieces>(shares.data(), index)
             : look_up<Lookup::many_pieces>(shares.data(), index);
}

}  // namespace sward::engine::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
