#pragma once

#include <cstdint>

namespace sward {

// Time within a window, in units of its length / 2^31. Events happen at ticks 1 to kWindowTicks.
using Tick = std::uint32_t;
inline constexpr Tick kWindowTicks = Tick{1} << 31;
inline constexpr Tick kNever = UINT32_MAX;

// A uniform tick of after + 1, ..., after + span, from the upper half of `bits`.
inline Tick tick_within(Tick after, Tick span, std::uint64_t bits) {
  return after + 1 + static_cast<Tick>(((bits >> 32) * span) >> 32);
}

// The tick at which a wait of so many ticks ends, or kNever if that is past the window.
inline Tick tick_after(Tick start, double wait) {
  const double end = start + 1.0 + wait;
  return static_cast<Tick>(static_cast<std::int64_t>(end < kWindowTicks + 1.0 ? end : kNever));
}

}  // namespace sward
