#include <algorithm>
#include <numbers>

#include "model/formula/arithmetic.hpp"
#include "model/formula/program.hpp"

// Interval arithmetic for the computed value, not the true one. Rounding is monotonic, so exact
// operations need no margin; the approximated functions get one.
namespace sward::formula {
namespace {

// Far more than the error of any function, relative to its value.
constexpr double kMargin = 0x1p-46;
constexpr Bounds kOnlyNan{{kInfinity, -kInfinity}, true};

bool is_empty(const Interval& a) { return a.low > a.high; }
bool is_point(const Bounds& a) { return a.low == a.high && !a.may_be_nan; }
bool holds_zero(const Interval& a) { return a.low <= 0 && a.high >= 0; }
bool is_unbounded(const Interval& a) { return a.low == -kInfinity || a.high == kInfinity; }

Interval hull(const Interval& a, const Interval& b) {
  return {std::min(a.low, b.low), std::max(a.high, b.high)};
}
Interval within(const Interval& a, const Interval& limits) {
  return {std::max(a.low, limits.low), std::min(a.high, limits.high)};
}

// Keeps signs. The ends may just have overflowed, or have lost digits by underflow.
Interval widened(const Interval& a) {
  const auto lowered = [](double x) {
    constexpr double kTiny = 0x1p-1020;
    if (x < 0) return x * (1 + kMargin) - kTiny;
    return std::max(0.0, std::min(x, std::numeric_limits<double>::max()) * (1 - kMargin) - kTiny);
  };
  return {lowered(a.low), -lowered(-a.high)};
}

Interval magnitudes(const Interval& a) {
  return {std::max({a.low, -a.high, 0.0}), std::max(-a.low, a.high)};
}

Bounds sum_of(const Interval& a, const Interval& b) {
  const double low = a.low + b.low, high = a.high + b.high;
  return {{std::isnan(low) ? -kInfinity : low, std::isnan(high) ? kInfinity : high},
          std::isnan(a.low + b.high) || std::isnan(a.high + b.low)};
}

// Of a function that is monotonic in each operand. At a corner such as 0 * infinity its values
// nearby are those of the other corners, or 0.
template <class Function>
Interval over_corners(const Interval& a, const Interval& b, Function function) {
  const auto at = [&](double x, double y) {
    const double value = function(x, y);
    return std::isnan(value) ? 0 : value;
  };
  const double p = at(a.low, b.low), q = at(a.low, b.high), r = at(a.high, b.low),
               s = at(a.high, b.high);
  return {std::min(std::min(p, q), std::min(r, s)), std::max(std::max(p, q), std::max(r, s))};
}

Bounds product_of(const Interval& a, const Interval& b) {
  return {over_corners(a, b, std::multiplies()),
          (is_unbounded(a) && holds_zero(b)) || (is_unbounded(b) && holds_zero(a))};
}

Bounds quotient_of(const Interval& a, const Interval& b) {
  const bool may_be_nan = (holds_zero(a) && holds_zero(b)) || (is_unbounded(a) && is_unbounded(b));
  if (b.low < 0 && b.high >= 0) return {a == Interval{0, 0} ? a : kWholeLine, may_be_nan};
  return {over_corners(a, b, [](double x, double y) { return x / (y + 0.0); }), may_be_nan};
}

Bounds power_of(const Interval& a, const Interval& b) {
  const bool is_fraction = b.low == b.high && rounded_down(b.low) != b.low;
  if (is_fraction && a.high < 0) return kOnlyNan;
  const Interval base = is_fraction ? within(a, {0, kInfinity}) : magnitudes(a);
  Interval sizes = widened(over_corners(base, b, raised<double>));
  if (base.high <= 1 && b.low >= 0) sizes.high = std::min(sizes.high, 1.0);
  if (base.low >= 1 && b.low >= 0) sizes.low = std::max(sizes.low, 1.0);
  return {{a.low < 0 && !is_fraction ? -sizes.high : sizes.low, sizes.high}, a.low < 0};
}

Interval exponential_of(const Interval& a) {
  Interval result = widened({exponential(a.low), exponential(a.high)});
  // These keep the sign of 1 - exp(-x), and its size near 0.
  if (a.low > -0.3) result.low = std::max(result.low, 1 + std::min(a.low, 0.0));
  if (a.high <= 0) result.high = std::min(result.high, 1.0);
  return result;
}

Bounds sine_of(const Interval& a, int quarter_turns) {
  if (!(a.high - a.low < 7)) return {{-1, 1}, is_unbounded(a)};
  const double first = sine(a.low, quarter_turns), last = sine(a.high, quarter_turns);
  Interval result = within(widened({std::min(first, last), std::max(first, last)}), {-1, 1});
  const auto passes = [&](double phase) {
    const double from = a.low / (2 * std::numbers::pi) + 0.25 * quarter_turns - phase;
    const double to = a.high / (2 * std::numbers::pi) + 0.25 * quarter_turns - phase;
    const double slack = kMargin * (1 + std::abs(from));
    return rounded_down(to + slack) >= from - slack;
  };
  if (passes(0.25)) result.high = 1;
  if (passes(0.75)) result.low = -1;
  return {result, false};
}

Interval angles_of(const Interval& y, const Interval& x) {
  constexpr double kPi = std::numbers::pi;
  // Behind the origin the angle jumps.
  if (holds_zero(y) && x.low <= 0) return {y.low < 0 ? -kPi : 0, kPi};
  return within(widened(over_corners(y, x, angle_of<double>)), {-kPi, kPi});
}

Bounds comparison_of(Operation operation, const Bounds& a, const Bounds& b) {
  bool can_hold = a.low <= b.high && b.low <= a.high,
       can_fail = !(is_point(a) && is_point(b) && can_hold);
  if (operation == Operation::less) {
    can_hold = a.low < b.high;
    can_fail = a.high >= b.low;
  } else if (operation == Operation::at_most) {
    can_hold = a.low <= b.high;
    can_fail = a.high > b.low;
  }
  can_fail = can_fail || a.may_be_nan || b.may_be_nan;
  if (operation == Operation::unequal) std::swap(can_hold, can_fail);
  return {{can_fail ? 0.0 : 1.0, can_hold ? 1.0 : 0.0}, false};
}

Bounds choice_of(const Bounds& condition, const Bounds& yes, const Bounds& no) {
  Bounds result{kOnlyNan};
  result.may_be_nan = condition.may_be_nan;
  const auto admit = [&](const Bounds& branch) {
    result = {hull(result, branch), result.may_be_nan || branch.may_be_nan};
  };
  if (condition.low < 0 || condition.high > 0) admit(yes);
  if (holds_zero(condition)) admit(no);
  return result;
}

// For operands that are numbers.
Bounds arithmetic_of(const Step& step, const Interval& a, const Interval& b) {
  using enum Operation;
  switch (step.operation) {
    case negate:
      return {{-a.high, -a.low}, false};
    case abs:
      return {magnitudes(a), false};
    case floor:
      return {{rounded_down(a.low), rounded_down(a.high)}, false};
    case sqrt:
      if (a.high < 0) return kOnlyNan;
      return {{root(std::max(a.low, 0.0)), root(a.high)}, a.low < 0};
    case exp:
      return {exponential_of(a), false};
    case log:
      if (a.high < 0) return kOnlyNan;
      return {widened({logarithm(std::max(a.low, 0.0)), logarithm(a.high)}), a.low < 0};
    case sin:
      return sine_of(a, 0);
    case cos:
      return sine_of(a, 1);
    case tanh:
      return {within(widened({hyperbolic_tangent(a.low), hyperbolic_tangent(a.high)}), {-1, 1}),
              false};
    case series:
      return {step.series->range(a), false};
    case atan2:
      return {angles_of(a, b), false};
    case gamma:
    case poisson:
      return {{0, a.high > 0 ? kInfinity : 0}, a.low < 0};
    case whole_power: {
      const int n = static_cast<int>(step.number);
      const Interval base = n % 2 == 0 ? magnitudes(a) : a;
      return {{to_whole_power(base.low, n), to_whole_power(base.high, n)}, false};
    }
    case add:
      return sum_of(a, b);
    case subtract:
      return sum_of(a, {-b.high, -b.low});
    case multiply:
      return product_of(a, b);
    case divide:
      return quotient_of(a, b);
    case power:
      return power_of(a, b);
    case min:
      return {{std::min(a.low, b.low), std::min(a.high, b.high)}, false};
    case max:
      return {{std::max(a.low, b.low), std::max(a.high, b.high)}, false};
    default:
      return {kWholeLine, true};
  }
}

Bounds bounds_of(const Step& step, const Bounds* earlier) {
  using enum Operation;
  if (step.operation == constant) {
    return std::isnan(step.number) ? kOnlyNan : Bounds{{step.number, step.number}, false};
  }
  const Bounds &a = earlier[step.a], &b = earlier[operands(step.operation) > 1 ? step.b : step.a];
  if (step.operation == choose) return choice_of(a, b, earlier[step.c]);
  if (is_point(a) && is_point(b)) {
    const double value = apply(step, a.low, b.low, 0);
    return std::isnan(value) ? kOnlyNan : Bounds{{value, value}, false};
  }
  if (step.operation >= equal) return comparison_of(step.operation, a, b);
  Bounds result = is_empty(a) || is_empty(b) ? kOnlyNan : arithmetic_of(step, a, b);
  result.may_be_nan = result.may_be_nan || a.may_be_nan || b.may_be_nan;
  return result;
}

// Cancelling is as good as exact where nothing is negative, short of overflow and underflow.
Interval cancelled(const Saturation& form, const Bounds* steps) {
  bool is_signed = false;
  const auto of = [&](const Product& product) {
    Interval result{1, 1};
    for (const int k : product.times) result = product_of(result, steps[k]);
    for (const int k : product.over) result = quotient_of(result, steps[k]);
    return result;
  };
  Interval rest{0, 0};
  for (const int k : form.rest) {
    is_signed = is_signed || steps[k].low < 0;
    rest = sum_of(rest, steps[k]);
  }
  const Interval shared = of(form.shared), beside = of(form.beside);
  if (is_signed || shared.low < 0 || beside.low < 0) return kWholeLine;
  // Where nothing is shared, the quotient is 0 whatever the rest.
  Interval result = widened(quotient_of(of(form.above), sum_of(beside, quotient_of(rest, shared))));
  if (shared.low == 0) result = hull(result, {0, 0});
  return result;
}

}  // namespace

Bounds bounds_over(const Program& program, std::span<const Interval> box) {
  std::array<Bounds, kMostSteps> results;
  std::size_t done = 0;
  for (const Step& step : program.steps) {
    Bounds result = step.operation == Operation::input
                        ? Bounds{box[static_cast<std::size_t>(step.number)], false}
                        : bounds_of(step, results.data());
    if (step.operation == Operation::divide && result.low < result.high) {
      for (const Saturation& form : program.saturations[done]) {
        result = {within(result, cancelled(form, results.data())), result.may_be_nan};
      }
      if (is_empty(result)) result = kOnlyNan;
    }
    results[done++] = result;
  }
  return results[done - 1];
}

}  // namespace sward::formula

sward::Bounds sward::Formula::bounds(std::span<const Interval> box) const {
  const Bounds result = formula::bounds_over(*program_, box);
  return result.low > result.high ? Bounds{kWholeLine, true} : result;
}
