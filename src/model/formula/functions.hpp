// The functions of a formula, for one double or for Lanes of them. They use only operations that
// IEEE 754 defines exactly, so their bits depend on no processor or library, and are good to a few
// ulp. Included inside a namespace, after kLanes: by arithmetic.hpp for plain code, and by
// arithmetic-inl.hpp once per instruction set.

using Lanes = double __attribute__((vector_size(8 * kLanes)));
using LaneBits = std::uint64_t __attribute__((vector_size(8 * kLanes)));

inline constexpr double kInfinity = std::numeric_limits<double>::infinity();
inline constexpr double kNan = std::numeric_limits<double>::quiet_NaN();
inline constexpr std::uint64_t kSignBit = std::uint64_t{1} << 63;
// Adding this rounds to a whole number, which the low bits then hold.
inline constexpr double kRounder = 0x1.8p52;
// In pieces so short that their whole multiples are exact.
inline constexpr std::array kHalfPi{0x1.921fb40000000p+0, 0x1.4442d00000000p-24,
                                    0x1.8469880000000p-48, 0x1.8cc5180000000p-72,
                                    -0x1.fc8f8cbb5bf6cp-97};
inline constexpr std::array kLog2{0x1.62e42ff000000p-1, -0x1.718432a1b0e26p-35};
inline constexpr double kLargestReducedAngle = 1e9;

// The built-in, as std::bit_cast would be compiled for another instruction set.
inline std::uint64_t bits(double x) { return __builtin_bit_cast(std::uint64_t, x); }
inline LaneBits bits(Lanes x) { return __builtin_bit_cast(LaneBits, x); }
inline double real(std::uint64_t word) { return __builtin_bit_cast(double, word); }
inline Lanes real(LaneBits word) { return __builtin_bit_cast(Lanes, word); }

template <class V>
V all(double x) {
  return x - V{};
}
template <class V>
V magnitude(V x) {
  return real(bits(x) & ~kSignBit);
}
template <class V>
V clamped(V x, double low, double high) {
  x = x < low ? all<V>(low) : x;
  return x > high ? all<V>(high) : x;
}

template <class V>
V rounded_down(V x) {
  const V shift = real(bits(0x1p52) | (bits(x) & kSignBit));
  const V nearest = (x + shift) - shift;
  return magnitude(x) < 0x1p52 ? nearest - (nearest > x ? all<V>(1) : V{}) : x;
}

inline double root(double x) { return std::sqrt(x); }
inline Lanes root(Lanes x) {
  for (std::size_t i = 0; i < kLanes; ++i) x[i] = std::sqrt(x[i]);
  return x;
}

// c[0] + c[1] x + ..., with the even and the odd terms apart so that they overlap in time.
template <class V, std::size_t kTerms>
[[gnu::always_inline]] inline V polynomial(V x, const std::array<double, kTerms>& c) {
  static_assert(kTerms % 2 == 0);
  const V square = x * x;
  V even = all<V>(c[kTerms - 2]), odd = all<V>(c[kTerms - 1]);
#pragma GCC unroll 8
  for (std::size_t k = kTerms - 2; k > 0; k -= 2) {
    even = even * square + c[k - 2];
    odd = odd * square + c[k - 1];
  }
  return even + odd * x;
}

// 1 / first!, sign / (first + step)!, ...
template <std::size_t kTerms>
constexpr std::array<double, kTerms> taylor_terms(int first, int step, double sign) {
  std::array<double, kTerms> terms{};
  double factorial = 1;
  int n = 0;
  for (std::size_t k = 0; k < kTerms; ++k) {
    while (n < first + step * static_cast<int>(k)) factorial *= ++n;
    terms[k] = (k % 2 == 1 ? sign : 1) / factorial;
  }
  return terms;
}

template <class V>
V two_to_the(V whole) {
  return real(bits(whole + (kRounder + 1023)) << 52);
}

// exp(x + small) is 2^twos * (1 + rest).
template <class V>
struct Exponential {
  [[gnu::always_inline]] Exponential(V x, V small)
      : twos((x * 1.4426950408889634 + kRounder) - kRounder) {
    static constexpr auto kTerms = taylor_terms<12>(2, 1, 1);
    const V r = (x - twos * kLog2[0]) - (twos * kLog2[1] - small);
    rest = r + r * r * polynomial(r, kTerms);
  }
  V twos, rest;
};

template <class V>
[[gnu::always_inline]] inline V exponential(V x, V small = V{}) {
  const Exponential<V> parts(clamped(x, -750, 710), small);
  // In two factors, since 2^twos itself may be no double.
  const V half = (parts.twos * 0.5 + kRounder) - kRounder;
  return (1 + parts.rest) * two_to_the(half) * two_to_the(parts.twos - half);
}

template <class V>
V hyperbolic_tangent(V x) {
  const Exponential<V> parts(clamped(2 * magnitude(x), 0, 40), V{});
  const V scale = two_to_the(parts.twos);
  const V less_one = scale * parts.rest + (scale - 1);
  return real(bits(less_one / (less_one + 2)) | (bits(x) & kSignBit));
}

// x is 2^twos * (1 + f), and log(1 + f) is 2 atanh(s) = s * (2 + series).
template <class V, bool kMayBeTiny = true>
struct Logarithm {
  [[gnu::always_inline]] explicit Logarithm(V x) {
    static constexpr std::array kTerms{2. / 3,  2. / 5,  2. / 7,  2. / 9,  2. / 11, 2. / 13,
                                       2. / 15, 2. / 17, 2. / 19, 2. / 21, 2. / 23, 2. / 25};
    V lifted_by{};
    if constexpr (kMayBeTiny) {
      lifted_by = x < 0x1p-1000 ? all<V>(100) : V{};
      x = x < 0x1p-1000 ? x * 0x1p100 : x;
    }
    const auto word = bits(x);
    const auto exponent = (word + (bits(1.0) - bits(0.7071067811865476))) >> 52;
    twos = (real(exponent | bits(0x1p52)) - (0x1p52 + 1023));
    if constexpr (kMayBeTiny) twos = twos - lifted_by;
    f = real(word - (exponent << 52) + bits(1.0)) - 1;
    s = f / (2 + f);
    series = s * s * polynomial(s * s, kTerms);
  }
  V twos, f, s, series;
};

template <class V>
V logarithm(V x) {
  const Logarithm<V> parts(x);
  const V fraction = parts.f - (parts.s * (parts.f - parts.series) - parts.twos * kLog2[1]);
  const V ordinary = x < kInfinity ? parts.twos * kLog2[0] + fraction : x;
  return x > 0 ? ordinary : x == 0 ? all<V>(-kInfinity) : all<V>(kNan);
}

template <class V>
V leading_half(V x) {
  const V spread = x * (0x1p27 + 1);
  return spread - (spread - x);
}

// What rounding took from a * b (Dekker).
template <class V>
V product_error(V a, V b) {
  const V a1 = leading_half(a), a2 = a - a1, b1 = leading_half(b), b2 = b - b1;
  return (((a1 * b1 - a * b) + a1 * b2) + a2 * b1) + a2 * b2;
}

// The exponential magnifies the logarithm's error, so that is kept in two doubles.
template <class V>
V raised(V base, V exponent) {
  const V size = magnitude(base), n = clamped(exponent, -1e290, 1e290);
  const Logarithm<V> parts(size);
  const V f = parts.f, s = parts.s;
  const V s_error = (((f - 2 * s) - s * f) - product_error(s, f)) / (2 + f);
  const V whole = parts.twos * kLog2[0], lead = whole + 2 * s;
  const V rest = ((whole - lead) + 2 * s) +
                 (s * parts.series + (2 * s_error * (1 + s * s) + parts.twos * kLog2[1]));
  const V high = lead + rest, low = (lead - high) + rest;
  const V y = n * high;
  V result = exponential(y, magnitude(y) < 1000 ? product_error(n, high) + n * low : V{});

  const V of_zero = n > 0 ? V{} : n < 0 ? all<V>(kInfinity) : n;
  result = size == 0 ? of_zero : size < kInfinity ? result : size > 0 ? 1 / of_zero : base;
  const V of_negative = rounded_down(n / 2) == n / 2 ? result
                        : rounded_down(n) == n       ? -result
                                                     : all<V>(kNan);
  return n == 0 ? (size >= 0 ? all<V>(1) : base) : base < 0 ? of_negative : result;
}

template <class V>
V to_whole_power(V x, int exponent) {
  V result = x;
  for (int bit = std::bit_width(static_cast<unsigned>(exponent)) - 2; bit >= 0; --bit) {
    result = result * result;
    if ((exponent >> bit & 1) != 0) result = result * x;
  }
  return result;
}

template <class V>
V reduced_sine(V x, int quarter_turns) {
  static constexpr auto kSine = taylor_terms<8>(3, 2, -1), kCosine = taylor_terms<8>(2, 2, -1);
  const V turns = (x * 0.6366197723675814 + kRounder) - kRounder;
  V r = x;
#pragma GCC unroll 8
  for (const double piece : kHalfPi) r = r - turns * piece;
  const V square = r * r;
  const auto sine = bits(r - r * square * polynomial(square, kSine));
  const auto cosine = bits(1 - square * polynomial(square, kCosine));
  const auto quarter = bits(turns + (kRounder + quarter_turns));
  const auto is_odd = -(quarter & 1);
  return real(((cosine & is_odd) | (sine & ~is_odd)) ^ ((quarter & 2) << 62));
}

// sin(x + quarter_turns * pi / 2), for 0 or 1 of them.
inline double sine(double x, int quarter_turns) {
  if (std::abs(x) <= kLargestReducedAngle) return reduced_sine(x, quarter_turns);
  // The C library has one version of these for all processors.
  const long double angle = x;
  return static_cast<double>(quarter_turns == 0 ? std::sin(angle) : std::cos(angle));
}
inline Lanes sine(Lanes x, int quarter_turns) {
  double sizes = 0;
  for (std::size_t i = 0; i < kLanes; ++i) sizes += std::abs(x[i]);
  if (sizes <= kLargestReducedAngle) return reduced_sine(x, quarter_turns);
  for (std::size_t i = 0; i < kLanes; ++i) x[i] = sine(x[i], quarter_turns);
  return x;
}

// The angle of the point (x, y), from -pi to pi.
template <class V>
V angle_of(V y, V x) {
  static constexpr std::array kTerms{1.,      -1. / 3,  1. / 5,  -1. / 7,  1. / 9,  -1. / 11,
                                     1. / 13, -1. / 15, 1. / 17, -1. / 19, 1. / 21, -1. / 23};
  constexpr double kPi = 3.141592653589793;
  const V across = magnitude(y), along = magnitude(x);
  V slope = across < along ? across / along : along / across;
  slope = across == along ? (along > 0 ? all<V>(1) : V{}) : slope;
  // The series is for a quarter of the angle.
  for (int halving = 0; halving < 2; ++halving) slope = slope / (1 + root(1 + slope * slope));
  V angle = 4 * slope * polynomial(slope * slope, kTerms);
  angle = across > along ? kPi / 2 - angle : angle;
  angle = x < 0 ? kPi - angle : angle;
  return y < 0 ? -angle : angle;
}

template <class Function>
double lane_by_lane(double a, double b, Function function) {
  return function(a, b);
}

template <class Function>
Lanes lane_by_lane(Lanes a, Lanes b, Function function) {
  for (std::size_t i = 0; i < kLanes; ++i) a[i] = function(a[i], b[i]);
  return a;
}

// A comparison with NaN is false; everything else that reads NaN gives NaN. `operation` is the
// step's, but may be known earlier.
template <class V>
[[gnu::always_inline]] inline V compute(Operation operation, const Step& step, V a, V b, V c) {
  const double number = step.number;
  using enum Operation;
  const V yes = all<V>(1), no{};
  switch (operation) {
    case constant:
      return all<V>(number);
    case input:
      break;
    case negate:
      return -a;
    case abs:
      return magnitude(a);
    case floor:
      return rounded_down(a);
    case sqrt:
      return root(a);
    case exp:
      return exponential(a);
    case log:
      return logarithm(a);
    case sin:
      return sine(a, 0);
    case cos:
      return sine(a, 1);
    case tanh:
      return hyperbolic_tangent(a);
    case series:
      return lane_by_lane(a, a, [&](double time, double) { return step.series->at(time); });
    case whole_power:
      return number == 2 ? a * a : to_whole_power(a, static_cast<int>(number));
    case add:
      return a + b;
    case subtract:
      return a - b;
    case multiply:
      return a * b;
    // Adding 0 turns -0 into 0, so that bounds need not tell the two apart.
    case divide:
      return a / (b + 0.0);
    case power:
      return raised(a, b);
    case min:
      return a <= b ? a : b < a ? b : a + b;
    case max:
      return a >= b ? a : b > a ? b : a + b;
    case atan2:
      return angle_of(a, b);
    case gamma:
      return lane_by_lane(a, b, gamma_variate);
    case poisson:
      return lane_by_lane(a, b, poisson_variate);
    case equal:
      return a == b ? yes : no;
    case unequal:
      return a == b ? no : yes;
    case less:
      return a < b ? yes : no;
    case at_most:
      return a <= b ? yes : no;
    case choose:
      return magnitude(a) > 0 ? b : a == 0 ? c : a;
  }
  return a;
}
