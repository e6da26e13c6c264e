#include "model/kernel/kernel_profile.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace sward {

KernelProfile::Real KernelProfile::ball(Real x) const { return sphere(x) * x / dimension_; }

KernelProfile::Real KernelProfile::sphere(Real x) const {
  constexpr Real kTwoPi = 2 * std::numbers::pi_v<Real>;
  if (dimension_ == 1) return 2;
  return dimension_ == 2 ? kTwoPi * x : 2 * kTwoPi * x * x;
}

// Newton's method for log(the smaller mass) against log(x), which is exact for a power law.
// A step that leaves the bracket is replaced by bisection.
KernelProfile::Real KernelProfile::refine(Real guess, Real inside, Real outside) const {
  const bool from_inside = inside < outside;
  Real low = 0;
  Real high = support();
  Real x = guess > 0 && guess < high ? guess : std::min(Real{1}, high / 2);
  for (int step = 0; step < 400; ++step) {
    const Real mass = from_inside ? within(x) : beyond(x);
    const Real excess = std::log(from_inside ? mass / inside : outside / mass);
    if (excess == 0) break;
    (excess > 0 ? high : low) = x;
    const Real next = x * std::exp(-excess * mass / (x * sphere(x) * value(x)));
    const bool bracketed = next >= low && next <= high && next > 0 && std::isfinite(next);
    if (bracketed && (std::abs(excess) < 1e-9L || std::abs(next - x) < 1e-18L * x)) return next;
    if (high - low < 1e-18L * low) break;
    if (bracketed && next > low && next < high) {
      x = next;
    } else if (std::isinf(high)) {
      x = 16 * low;
    } else {
      x = low > 0 ? std::sqrt(low * high) : high / 16;
    }
  }
  return x;
}

}  // namespace sward
