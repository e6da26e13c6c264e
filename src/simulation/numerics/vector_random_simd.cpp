#include "simulation/numerics/vector_random.hpp"

#include "model/errors.hpp"
#include "simulation/numerics/ticks.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "simulation/numerics/vector_random_simd.cpp"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

#include "simulation/numerics/bridges-inl.hpp"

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

// To a relative 1e-11.
void gaussian_lanes(double peak, double sigma, double range2, const double* r2, std::size_t n,
                    double* values) {
  constexpr auto kTerms = [] {
    std::array<double, 10> terms{1};
    for (std::size_t k = 1; k < terms.size(); ++k)
      terms[k] = terms[k - 1] * std::numbers::ln2 / double(k);
    return terms;
  }();
  const Reals factor = real(-0.5 * std::numbers::log2e / (sigma * sigma));
  for (std::size_t i = 0; i < n; i += lanes()) {
    const Reals square = hn::IfThenElseZero(hn::FirstN(RealTag(), n - i), load(r2 + i));
    const Plain twos = plain(hn::Max(hn::Mul(square, factor), real(-990))),
                whole = (twos + kRounder) - kRounder;
    const Reals value =
        from_plain(math::polynomial(twos - whole, kTerms) * (math::two_to_the(whole) * peak));
    store(hn::IfThenElseZero(hn::Lt(square, real(range2)), value), values + i);
  }
}

HWY_INLINE Words steps_of(Reals turns) {
  const Reals rest = hn::Sub(turns, hn::Sub(hn::Add(turns, real(kRounder)), real(kRounder)));
  // Adding 3 leaves rest * 2^51 in the low bits, in two's complement.
  return hn::ShiftLeft<13>(as_words(hn::Add(rest, real(3))));
}

void step_lanes(const double* length, const double* heading, double inverse_side, std::size_t n,
                std::uint64_t* coordinates) {
  for (std::size_t i = 0; i < n; i += lanes()) {
    const Words step =
        steps_of(hn::Mul(hn::Mul(load(length + i), load(heading + i)), real(inverse_side)));
    store(hn::Add(load(coordinates + i), hn::IfThenElseZero(hn::FirstN(WordTag(), n - i), step)),
          coordinates + i);
  }
}

void chord_lanes(const std::uint32_t* origin, const double* from, const double* to,
                 const double* deviation, double inverse_side, std::size_t n,
                 std::uint32_t* moved) {
  for (std::size_t i = 0; i < n; i += lanes()) {
    const Reals twice = hn::Mul(hn::Add(load(from + i), load(to + i)), load(deviation + i));
    store(hn::Add(load(origin + i), upper_halves(steps_of(hn::Mul(twice, real(inverse_side / 2))))),
          moved + i);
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

void trace_lanes(PathBatch& paths, RandomKey key, int dimension, std::size_t n, int depth,
                 bool centred) {
  begin_paths(key, paths, dimension, n, centred);
  double length = kLastTick;
  const int most_levels = static_cast<int>(kBatch / (n + lanes()));
  while (depth > 0) {
    const int levels = std::clamp(most_levels, 1, depth);
    if (levels == 1) {
      halve_paths(key, paths, dimension, n, length / 2);
    } else {
      halve_at_once(key, paths, dimension, n, length, levels);
    }
    length /= double(std::uint64_t{1} << levels);
    depth -= levels;
  }
  read_paths(paths, dimension, n, length);
}

void halve_lanes(PathBatch& paths, RandomKey key, int dimension, std::size_t n, double length) {
  halve_paths(key, paths, dimension, n, length);
}

void node_lanes(const PathBatch& paths, RandomKey key, int dimension, std::size_t n, int depth,
                bool centred, PathAxes* nodes) {
  const std::size_t parts = std::size_t{1} << depth;
  const double length = double(kLastTick) / double(parts);
  draw_ends(key, paths, dimension, n, centred, nodes[0], nodes[parts]);
  for (std::size_t step = parts / 2; step > 0; step /= 2) {
    for (std::size_t node = step; node < parts; node += 2 * step) {
      const double middle = double(node) * length, half_length = double(step) * length;
      const NodeNormals normals(key, paths.stream.data(), dimension, n,
                                [&](std::size_t) HWY_ATTR { return real(middle); });
      for (std::size_t i = 0; i < n; i += lanes()) {
        Reals share, variance;
        bridge_at(real(middle), hn::Max(real(middle - half_length), load(&paths.start[i])),
                  real(middle + half_length), share, variance);
        const Reals deviation = hn::Sqrt(variance);
        for (int axis = 0; axis < dimension; ++axis) {
          const Reals mean = between(load(&nodes[node - step][axis][i]),
                                     load(&nodes[node + step][axis][i]), share);
          store(hn::Add(mean, hn::Mul(deviation, normals.at(axis, i))), &nodes[node][axis][i]);
        }
      }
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
HWY_EXPORT(halve_lanes);
HWY_EXPORT(direction_lanes);
HWY_EXPORT(gaussian_lanes);
HWY_EXPORT(step_lanes);
HWY_EXPORT(chord_lanes);
HWY_EXPORT(poisson_lanes);
HWY_EXPORT(trace_lanes);
HWY_EXPORT(node_lanes);
HWY_EXPORT(target_name);

void draw_bits(RandomKey key, const std::uint64_t* streams, const std::uint32_t* counters,
               std::size_t n, std::uint64_t* first, std::uint64_t* second) {
  if (n != 1)
    return HWY_DYNAMIC_DISPATCH(draw_bits_lanes)(key, streams, counters, n, first, second);
  const RandomBits bits = key.draw(streams[0], counters == nullptr ? 0 : counters[0]);
  first[0] = bits.first;
  second[0] = bits.second;
}

void to_exponential(const std::uint64_t* bits, std::size_t n, double* values) {
  HWY_DYNAMIC_DISPATCH(exponential_lanes)(bits, n, values);
}

void to_direction(const std::uint64_t* bits, std::size_t n, double* x, double* y) {
  HWY_DYNAMIC_DISPATCH(direction_lanes)(bits, n, x, y);
}

void gaussian_values(double peak, double sigma, double range2, const double* r2, std::size_t n,
                     double* values) {
  HWY_DYNAMIC_DISPATCH(gaussian_lanes)(peak, sigma, range2, r2, n, values);
}

void add_steps(const double* length, const double* heading, double inverse_side, std::size_t n,
               std::uint64_t* coordinates) {
  HWY_DYNAMIC_DISPATCH(step_lanes)(length, heading, inverse_side, n, coordinates);
}

void add_chord_middles(const std::uint32_t* origin, const double* from, const double* to,
                       const double* deviation, double inverse_side, std::size_t n,
                       std::uint32_t* moved) {
  HWY_DYNAMIC_DISPATCH(chord_lanes)(origin, from, to, deviation, inverse_side, n, moved);
}

void to_poisson(RandomKey key, const std::uint64_t* streams, const std::uint64_t* bits,
                const double* means, std::size_t n, std::uint32_t* counts) {
  if (!HWY_DYNAMIC_DISPATCH(poisson_lanes)(bits, means, n, kLargestInvertedMean, counts)) return;
  for (std::size_t i = 0; i < n; ++i) {
    if (means[i] <= kLargestInvertedMean) continue;
    const std::uint64_t count = draw_poisson(key, streams[i], means[i]);
    if (count > INT32_MAX / 16)
      throw RunError("a rate is too high to simulate: over 1e8 events at once");
    counts[i] = static_cast<std::uint32_t>(count);
  }
}

void PathBatch::halve(RandomKey key, int dimension, std::size_t n, double length) {
  HWY_DYNAMIC_DISPATCH(halve_lanes)(*this, key, dimension, n, length);
}

void PathBatch::trace_nodes(RandomKey key, int dimension, std::size_t n, int depth, bool centred,
                            PathAxes* nodes) const {
  HWY_DYNAMIC_DISPATCH(node_lanes)(*this, key, dimension, n, depth, centred, nodes);
}

void PathBatch::trace(RandomKey key, int dimension, std::size_t n, int depth, bool centred) {
  HWY_DYNAMIC_DISPATCH(trace_lanes)(*this, key, dimension, n, depth, centred);
}

const char* vector_target_name() { return HWY_DYNAMIC_DISPATCH(target_name)(); }

}  // namespace sward::engine
#endif
