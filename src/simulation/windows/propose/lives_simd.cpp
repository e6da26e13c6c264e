#include "simulation/windows/propose/propose.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "simulation/windows/propose/lives_simd.cpp"
#include <hwy/foreach_target.h>

#include "simulation/windows/rows/segment_lanes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace sward::engine::HWY_NAMESPACE {

void life_lanes(const Window& window, Segments& s, Row first, std::size_t n, LifeBatch& batch) {
  for (std::size_t i = 0; i < n; i += lanes())
    store(minus_log(uniform(load(&batch.wait_bits[i]))), &batch.means[i]);
  for (std::size_t i = 0; i < n; i += lanes()) {
    const Row row = first + i;
    const auto resident = hn::And(resident_lanes(s, row), hn::FirstN(HalfTag(), n - i));
    // As tick_after.
    const Halves start = load(&s.start[row]);
    const Reals wait =
        hn::Mul(load(&batch.means[i]), per_species(batch.ticks_per_ending, s, row, resident));
    const Halves whole = to_halves(hn::Min(wait, real(INT32_MAX)));
    const Halves room = hn::Min(hn::Sub(half(kLastTick), start), half(INT32_MAX));
    const Halves end =
        hn::IfThenElse(hn::Lt(whole, room), hn::Add(hn::Add(start, half(1)), whole), half(kNever));

    const Words old = load(fate_words(s, row));
    const Words sure = widen(hn::IfThenElse(resident, end, hn::TruncateTo(HalfTag(), old)));
    const Words maybe = widen(hn::IfThenElse(resident, end, upper_halves(old)));
    store(hn::Or(sure, hn::ShiftLeft<32>(maybe)), reinterpret_cast<std::uint64_t*>(&s.fate[row]));
    const Halves open =
        hn::IfThenElseZero(resident, open_tick_lanes(start, end, window.horizon.tick()));
    store(open, &batch.open_ticks[i]);
    store(hn::Mul(to_reals(open), per_species(batch.side_events_per_tick, s, row, resident)),
          &batch.means[i]);
  }
}

}  // namespace sward::engine::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace sward::engine {

HWY_EXPORT(life_lanes);

void LifeBatch::end_lives(const Window& window, Segments& segments, Row first, std::size_t n) {
  HWY_DYNAMIC_DISPATCH(life_lanes)(window, segments, first, n, *this);
}

}  // namespace sward::engine
#endif
