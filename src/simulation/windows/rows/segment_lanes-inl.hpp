// Rows of Segments as vector lanes; included once per instruction set.
#if defined(SWARD_SEGMENT_LANES_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef SWARD_SEGMENT_LANES_INL
#undef SWARD_SEGMENT_LANES_INL
#else
#define SWARD_SEGMENT_LANES_INL
#endif

#include <bit>
#include <vector>

#include "simulation/numerics/vector_math-inl.hpp"
#include "simulation/windows/rows/segments.hpp"

HWY_BEFORE_NAMESPACE();
namespace sward::engine::HWY_NAMESPACE {

// `sure` is the lower half of each word, and `maybe` the upper.
static_assert(std::endian::native == std::endian::little && sizeof(Fate) == 8);
HWY_INLINE const std::uint64_t* fate_words(const Segments& s, Row row) {
  return reinterpret_cast<const std::uint64_t*>(&s.fate[row]);
}

HWY_INLINE auto resident_lanes(const Segments& s, Row row) {
  const auto roles = hn::LoadU(hn::Rebind<std::uint8_t, HalfTag>(),
                               reinterpret_cast<const std::uint8_t*>(&s.role[row]));
  return hn::Eq(hn::PromoteTo(HalfTag(), roles), half(static_cast<std::uint32_t>(Role::resident)));
}

// The entries of a table for the species of the rows that `valid` marks.
template <class Mask>
HWY_INLINE Reals per_species(const std::vector<double>& table, const Segments& s, Row row,
                             Mask valid) {
  if (table.size() == 1) return real(table[0]);
  const Halves species =
      hn::PromoteTo(HalfTag(), hn::LoadU(hn::Rebind<std::uint16_t, HalfTag>(), &s.species[row]));
  const Words index = widen(hn::IfThenElseZero(valid, species));
  return hn::GatherIndex(RealTag(), table.data(),
                         hn::BitCast(hn::RebindToSigned<RealTag>(), index));
}

// open_ticks on every lane.
HWY_INLINE Halves open_tick_lanes(Halves start, Halves end, Tick horizon) {
  return hn::Sub(hn::Max(hn::Min(hn::Sub(end, half(1)), half(horizon)), start), start);
}

}  // namespace sward::engine::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
