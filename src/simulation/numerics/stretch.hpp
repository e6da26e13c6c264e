#pragma once

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>

#include "model/formula/formula.hpp"

// Stretches of time. A formula is constant from one double to the next.
namespace sward::engine {

inline double time_after(double time) {
  const auto bits = std::bit_cast<std::uint64_t>(time + 0.0);
  return std::bit_cast<double>(time < 0 ? bits - 1 : bits + 1);
}
inline double time_before(double time) { return 0.0 - time_after(-time); }

// The times that formulas see from `start` until `end`. That belongs to the next stretch, so one
// can end exactly at a step. Outside the run a formula need have no value.
inline Interval times_between(double start, double end, Interval run) {
  return {std::clamp(start, run.low, run.high),
          std::clamp(std::max(start, time_before(end)), run.low, run.high)};
}

// How long a bound should hold, up to `longest`. `pace(length)` is the bound over that length. A
// length fits if pace * length is at most 1, or if the pace is no more than `tolerated`. The result
// is roughly the longest that does, but ends right at a step, or within a share `coarseness` of it.
// It is 0 if the pace overflows at once. The ends of `guess` are tried first.
template <class Pace>
double longest_stretch(double longest, const Pace& pace, double tolerated = 0,
                       double coarseness = 0, Interval guess = {0, 0}) {
  const auto fits = [&](double bound, double length) {
    return bound * length <= 1 || bound <= tolerated;
  };
  double too_long = longest, high = pace(longest);
  if (fits(high, longest)) return longest;
  double length = std::max(1 / high, 1e-300), low = pace(length);
  if (!fits(low / 2, length)) return 0;
  const auto is_found = [&] {
    const double gap = too_long - length;
    return gap * high <= 1 || gap <= (0x1p-50 + coarseness) * length ||
           (gap <= length / 4 && high <= 4 * low) || (low * length >= 0.75 && low > tolerated);
  };
  while (!is_found()) {
    double middle =
        too_long > 4 * length ? std::sqrt(length) * std::sqrt(too_long) : (length + too_long) / 2;
    for (const double end : {guess.high, guess.low})
      middle = length < end && end < too_long ? end : middle;
    const double bound = pace(middle);
    const bool is_fit = fits(bound, middle);
    (is_fit ? length : too_long) = middle;
    (is_fit ? low : high) = bound;
  }
  return length;
}

}  // namespace sward::engine
