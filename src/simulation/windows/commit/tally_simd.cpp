#include "simulation/windows/commit/tally.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "simulation/windows/commit/tally_simd.cpp"
#include <hwy/foreach_target.h>

#include "simulation/numerics/pack_lanes-inl.hpp"
#include "simulation/windows/rows/segment_lanes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace sward::engine::HWY_NAMESPACE {

// How many of the ticks come before each lane's.
HWY_INLINE Halves ticks_before(std::span<const Tick> ticks, Halves tick) {
  constexpr std::size_t kFewTicks = 32;
  Halves before = half(0);
  if (ticks.size() <= kFewTicks) {
    for (const Tick sample : ticks)
      before = hn::Sub(before, hn::VecFromMask(HalfTag(), hn::Gt(tick, half(sample))));
    return before;
  }
  std::array<std::uint32_t, 8> each{};
  store(tick, each.data());
  for (auto& value : each)
    value = std::lower_bound(ticks.begin(), ticks.end(), value) - ticks.begin();
  return load(each.data());
}

void book_lanes(const Segments& s, Row first, bool starts, std::span<const Tick> ticks, Slots slots,
                std::uint32_t* copies) {
  const hn::Rebind<std::uint16_t, HalfTag> short_tag;
  const Halves species_count = half(slots.species);
  std::array<std::uint32_t, kBatch + 8> places;
  for (Row batch = first; batch < s.size(); batch += kBatch) {
    const std::size_t n = std::min<std::size_t>(kBatch, s.size() - batch);
    std::size_t booked = 0;
    for (std::size_t i = 0; i < n; i += lanes()) {
      const Row row = batch + i;
      const Halves end = upper_halves(load(fate_words(s, row)));
      const Halves tick = starts ? load(&s.start[row]) : end;
      const auto lived = hn::And(resident_lanes(s, row), hn::Gt(end, half(0)));
      const auto due = hn::AndNot(hn::Gt(tick, half(ticks.back())),
                                  hn::And(lived, hn::FirstN(HalfTag(), n - i)));
      Halves slot = hn::PromoteTo(HalfTag(), hn::LoadU(short_tag, &s.species[row]));
      if (starts) {
        // As Slots::of.
        const Halves cause = hn::PromoteTo(HalfTag(), hn::LoadU(short_tag, &s.cause[row]));
        slot = hn::IfThenElse(
            hn::Lt(cause, half(kFirstTransition)), hn::Add(hn::Mul(cause, species_count), slot),
            hn::Add(cause, half(slots.of(kFirstTransition, 0) - kFirstTransition)));
      }
      slot = hn::Add(slot, hn::Mul(ticks_before(ticks, tick), half(slots.count)));
      const Halves place =
          hn::Add(hn::Mul(slot, half(Tally::kCopies)), hn::Iota(HalfTag(), i % Tally::kCopies));
      booked += store_chosen(place, due, HalfTag(), &places[booked]);
    }
#pragma GCC unroll 4
    for (std::size_t i = 0; i < booked; ++i) ++copies[places[i]];
  }
}

}  // namespace sward::engine::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace sward::engine {

HWY_EXPORT(book_lanes);

void Tally::book_starts_and_ends(std::span<const Tick> ticks) {
  HWY_DYNAMIC_DISPATCH(book_lanes)(segments_, 0, false, ticks, slots_, copies_.data());
  HWY_DYNAMIC_DISPATCH(book_lanes)
  (segments_, segments_.survivors, true, ticks, slots_, copies_.data());
}

}  // namespace sward::engine
#endif
