#pragma once

#include <algorithm>
#include <cstdint>

namespace sward::engine {

// Time within a window or along a Brownian path, in units of its length / 2^31. Events happen at
// ticks 1 to kLastTick.
using Tick = std::uint32_t;
inline constexpr Tick kLastTick = Tick{1} << 31;
inline constexpr Tick kNever = UINT32_MAX;

// A uniform tick of after + 1, ..., after + span, from the upper half of `bits`.
inline Tick tick_within(Tick after, Tick span, std::uint64_t bits) {
  return after + 1 + static_cast<Tick>(((bits >> 32) * span) >> 32);
}

// How many ticks after its start can hold events of a segment. They fall strictly before its own
// end, so that the two never tie.
inline Tick open_ticks(Tick start, Tick end, Tick horizon) {
  return std::max(std::min(end - 1, horizon), start) - start;
}

// The tick at which a wait of at most kLastTick ends, or kNever if that is past the window.
inline Tick tick_after(Tick start, double wait) {
  const std::int64_t end = std::int64_t{start} + 1 + static_cast<std::int64_t>(wait);
  return static_cast<Tick>(end) | -Tick{end > kLastTick};
}

}  // namespace sward::engine
