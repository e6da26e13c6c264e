#include "model/formula/variates.hpp"

#include <boost/random/poisson_distribution.hpp>

#include <numbers>

#include "model/formula/arithmetic.hpp"

namespace sward::formula {

// SplitMix64 (Steele, Lea and Flood 2014).
DrawSequence::result_type DrawSequence::operator()() {
  std::uint64_t x = state_ += 0x9e3779b97f4a7c15;
  x = (x ^ x >> 30) * 0xbf58476d1ce4e5b9;
  x = (x ^ x >> 27) * 0x94d049bb133111eb;
  return x ^ x >> 31;
}

double DrawSequence::uniform() { return (double((*this)() >> 12) + 0.5) * 0x1p-52; }

double DrawSequence::normal() {
  const double radius = root(-2 * logarithm(uniform()));
  return radius * sine(2 * std::numbers::pi * uniform(), 0);
}

// By Marsaglia and Tsang (2000), with the formulas' own functions, whose bits are portable.
double gamma_variate(double shape, double uniform) {
  if (!(shape > 0 && shape < kInfinity)) return shape >= 0 ? shape : kNan;
  DrawSequence draws(bits(uniform));
  const double boost = shape < 1 ? exponential(logarithm(draws.uniform()) / shape) : 1;
  const double d = shape + (shape < 1 ? 1 : 0) - 1.0 / 3, c = 1 / root(9 * d);
  for (;;) {
    const double x = draws.normal(), v = to_whole_power(1 + c * x, 3), u = draws.uniform();
    if (v <= 0) continue;
    if (u < 1 - 0.0331 * to_whole_power(x, 4) ||
        logarithm(u) < x * x / 2 + d * (1 - v + logarithm(v)))
      return boost * d * v;
  }
}

double poisson_variate(double mean, double uniform) {
  constexpr double kLargestInverted = 32, kLargestCounted = 1e15;
  if (!(mean >= 0)) return kNan;
  if (mean > kLargestInverted) {
    DrawSequence draws(bits(uniform));
    if (mean > kLargestCounted) return rounded_down(mean + root(mean) * draws.normal());
    // Long double: the C library picks its log for doubles by processor.
    return double(boost::random::poisson_distribution<std::int64_t, long double>(mean)(draws));
  }
  double count = 0;
  for (double chance = exponential(-mean); uniform >= chance && chance > 1e-18;) {
    uniform -= chance;
    chance *= mean / ++count;
  }
  return count;
}

}  // namespace sward::formula
