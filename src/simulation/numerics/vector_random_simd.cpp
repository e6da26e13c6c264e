#include "simulation/numerics/vector_random.hpp"

#include "model/errors.hpp"
#include "simulation/numerics/ticks.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "simulation/numerics/vector_random_simd.cpp"
#include <hwy/foreach_target.h>

#include "simulation/numerics/vector_math-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace sward::engine::HWY_NAMESPACE {

void draw_bits_lanes(RandomKey key, const std::uint64_t* streams, const std::uint32_t* counters,
                     std::size_t n, std::uint64_t* first, std::uint64_t* second) {
  philox(key, streams, n, first, second, [&](std::size_t i) HWY_ATTR {
    return counters == nullptr ? word(0) : widen(load(counters + i));
  });
}

void exponential_lanes(const std::uint64_t* bits, std::size_t n, double* values) {
  for (std::size_t i = 0; i < n; i += lanes())
    store(minus_log(uniform(load(bits + i))), values + i);
}

void direction_lanes(const std::uint64_t* bits, std::size_t n, double* x, double* y) {
  for (std::size_t i = 0; i < n; i += lanes()) {
    Reals a, b;
    direction(load(bits + i), a, b);
    store(a, x + i);
    store(b, y + i);
  }
}

void step_lanes(const double* length, const double* heading, double inverse_side, std::size_t n,
                std::uint64_t* coordinates) {
  for (std::size_t i = 0; i < n; i += lanes()) {
    const Reals turns = hn::Mul(hn::Mul(load(length + i), load(heading + i)), real(inverse_side));
    const Reals rest = hn::Sub(turns, hn::Sub(hn::Add(turns, real(kRounder)), real(kRounder)));
    // Adding 3 leaves rest * 2^51 in the low bits, in two's complement.
    const Words step = hn::ShiftLeft<13>(as_words(hn::Add(rest, real(3))));
    store(hn::Add(load(coordinates + i), hn::IfThenElseZero(hn::FirstN(WordTag(), n - i), step)),
          coordinates + i);
  }
}

// By inversion, for means up to `largest`. Returns whether any was larger.
bool poisson_lanes(const std::uint64_t* bits, const double* means, std::size_t n, double largest,
                   std::uint32_t* counts) {
  // Far beyond any count that 52 bits can ask for; rounding could otherwise keep a lane going.
  constexpr int kMostSteps = 126, kStepsAtOnce = 6;
  static constexpr auto kInverses = [] {
    std::array<double, kMostSteps> inverses{};
    for (int k = 0; k < kMostSteps; ++k) inverses[k] = 1.0 / (k + 1);
    return inverses;
  }();

  std::array<double, kBatch + 8> first_terms;
  Reals highest = real(0);
  for (std::size_t i = 0; i < n; i += lanes()) {
    const Reals mean = hn::IfThenElseZero(hn::FirstN(RealTag(), n - i), load(means + i));
    highest = hn::Max(highest, mean);
    store(exp_minus(hn::Min(mean, real(largest))), &first_terms[i]);
  }
  for (std::size_t i = 0; i < n; i += lanes()) {
    const Reals mean = hn::Min(load(means + i), real(largest));
    Reals term = load(&first_terms[i]);
    Reals left = hn::Sub(uniform(load(bits + i)), term);
    Reals count = real(0);
    for (int step = 0; step < kMostSteps; step += kStepsAtOnce) {
#pragma GCC unroll 6
      for (int k = step; k < step + kStepsAtOnce; ++k) {
        count = hn::Add(count, hn::IfThenElseZero(hn::Gt(left, real(0)), real(1)));
        term = hn::Mul(term, hn::Mul(mean, real(kInverses[k])));
        left = hn::Sub(left, term);
      }
      if (hn::AllFalse(RealTag(), hn::Gt(left, real(0)))) break;
    }
    store(to_halves(count), counts + i);
  }
  return !hn::AllFalse(RealTag(), hn::Gt(highest, real(largest)));
}

// The bracket [low, high] of ticks around the one asked for, and the path at both its ends.
struct Brackets {
  Batch<double> low, high, middle;
  Batch<std::uint64_t> first, second;
  std::array<Batch<double>, 4> normal;
  std::array<Batch<double>, 3> at_low, at_high;
};

// Box-Muller, addressed by the tick of the node.
void node_normals(const std::array<RandomKey, 2>& keys, const PathBatch& paths, int dimension,
                  std::size_t n, Brackets& b) {
  for (int axis = 0; axis < dimension; axis += 2) {
    philox(keys[axis / 2], paths.stream.data(), n, b.first.data(), b.second.data(),
           [&](std::size_t i) HWY_ATTR { return as_words(load(&b.middle[i])); });
    exponential_lanes(b.first.data(), n, b.normal[axis].data());
    for (std::size_t i = 0; i < n; i += lanes()) {
      const Reals radius = hn::Sqrt(hn::Mul(real(2), load(&b.normal[axis][i])));
      Reals x, y;
      direction(load(&b.second[i]), x, y);
      store(hn::Mul(radius, x), &b.normal[axis][i]);
      store(hn::Mul(radius, y), &b.normal[axis + 1][i]);
    }
  }
}

// At a tick inside a bracket the bridge has mean at_low + share * (at_high - at_low).
HWY_INLINE void bridge_at(Reals tick, Reals low, Reals high, Reals& share, Reals& variance) {
  share = hn::Div(hn::Sub(tick, low), hn::Max(hn::Sub(high, low), real(1)));
  variance = hn::Mul(share, hn::Sub(high, tick));
}

HWY_INLINE Reals between(Reals from, Reals to, Reals share) {
  return hn::Add(from, hn::Mul(share, hn::Sub(to, from)));
}

void halve(const PathBatch& paths, int dimension, std::size_t n, Brackets& b) {
  for (std::size_t i = 0; i < n; i += lanes()) {
    const Reals low = load(&b.low[i]), high = load(&b.high[i]), middle = load(&b.middle[i]);
    Reals share, variance;
    bridge_at(middle, low, high, share, variance);
    const Reals deviation = hn::Sqrt(variance);
    const auto before = hn::Le(load(&paths.tick[i]), middle);
    store(hn::IfThenElse(before, low, middle), &b.low[i]);
    store(hn::IfThenElse(before, middle, high), &b.high[i]);
    for (int axis = 0; axis < dimension; ++axis) {
      const Reals from = load(&b.at_low[axis][i]), to = load(&b.at_high[axis][i]);
      const Reals at =
          hn::Add(between(from, to, share), hn::Mul(deviation, load(&b.normal[axis][i])));
      store(hn::IfThenElse(before, from, at), &b.at_low[axis][i]);
      store(hn::IfThenElse(before, at, to), &b.at_high[axis][i]);
    }
  }
}

void trace_lanes(PathBatch& paths, RandomKey window, int dimension, std::size_t n, int depth) {
  static thread_local Brackets b;
  const std::array keys{window.derive(Purpose::path, 0), window.derive(Purpose::path, 1)};
  for (std::size_t i = 0; i < n; i += lanes()) store(real(kWindowTicks), &b.middle[i]);
  node_normals(keys, paths, dimension, n, b);
  for (std::size_t i = 0; i < n; i += lanes()) {
    store(load(&paths.start[i]), &b.low[i]);
    store(real(kWindowTicks), &b.high[i]);
    const Reals deviation = hn::Sqrt(hn::Sub(real(kWindowTicks), load(&paths.start[i])));
    for (int axis = 0; axis < dimension; ++axis) {
      store(real(0), &b.at_low[axis][i]);
      store(hn::Mul(deviation, load(&b.normal[axis][i])), &b.at_high[axis][i]);
    }
  }
  for (int level = 0; level < depth; ++level) {
    for (std::size_t i = 0; i < n; i += lanes()) {
      // floor((low + high) / 2), by rounding to nearest.
      const Reals half = hn::Mul(hn::Add(load(&b.low[i]), load(&b.high[i])), real(0.5));
      const Reals rounded = hn::Add(hn::Sub(half, real(0.25)), real(kRounder));
      store(hn::Sub(rounded, real(kRounder)), &b.middle[i]);
    }
    node_normals(keys, paths, dimension, n, b);
    halve(paths, dimension, n, b);
  }
  for (std::size_t i = 0; i < n; i += lanes()) {
    Reals share, variance;
    bridge_at(load(&paths.tick[i]), load(&b.low[i]), load(&b.high[i]), share, variance);
    store(variance, &paths.variance[i]);
    for (int axis = 0; axis < dimension; ++axis) {
      store(between(load(&b.at_low[axis][i]), load(&b.at_high[axis][i]), share),
            &paths.offset[axis][i]);
    }
  }
}

const char* target_name() { return hwy::TargetName(HWY_TARGET); }

}  // namespace sward::engine::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace sward::engine {

HWY_EXPORT(draw_bits_lanes);
HWY_EXPORT(exponential_lanes);
HWY_EXPORT(direction_lanes);
HWY_EXPORT(step_lanes);
HWY_EXPORT(poisson_lanes);
HWY_EXPORT(trace_lanes);
HWY_EXPORT(target_name);

void draw_bits(RandomKey key, const std::uint64_t* streams, const std::uint32_t* counters,
               std::size_t n, std::uint64_t* first, std::uint64_t* second) {
  HWY_DYNAMIC_DISPATCH(draw_bits_lanes)(key, streams, counters, n, first, second);
}

void to_exponential(const std::uint64_t* bits, std::size_t n, double* values) {
  HWY_DYNAMIC_DISPATCH(exponential_lanes)(bits, n, values);
}

void to_direction(const std::uint64_t* bits, std::size_t n, double* x, double* y) {
  HWY_DYNAMIC_DISPATCH(direction_lanes)(bits, n, x, y);
}

void add_steps(const double* length, const double* heading, double inverse_side, std::size_t n,
               std::uint64_t* coordinates) {
  HWY_DYNAMIC_DISPATCH(step_lanes)(length, heading, inverse_side, n, coordinates);
}

void to_poisson(RandomKey key, const std::uint64_t* streams, const std::uint64_t* bits,
                const double* means, std::size_t n, std::uint32_t* counts) {
  constexpr double kLargestInverted = 40;
  if (!HWY_DYNAMIC_DISPATCH(poisson_lanes)(bits, means, n, kLargestInverted, counts)) return;
  for (std::size_t i = 0; i < n; ++i) {
    if (means[i] <= kLargestInverted) continue;
    const std::uint64_t count = draw_poisson(key, streams[i], means[i]);
    if (count > INT32_MAX / 16)
      throw RunError("a rate is too high to simulate: over 1e8 events at once");
    counts[i] = static_cast<std::uint32_t>(count);
  }
}

void PathBatch::trace(RandomKey window, int dimension, std::size_t n, int depth) {
  HWY_DYNAMIC_DISPATCH(trace_lanes)(*this, window, dimension, n, depth);
}

const char* vector_target_name() { return HWY_DYNAMIC_DISPATCH(target_name)(); }

}  // namespace sward::engine
#endif
