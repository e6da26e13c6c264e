// Brownian bridges in vector lanes; included once per instruction set.
#if defined(SWARD_BRIDGES_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef SWARD_BRIDGES_INL
#undef SWARD_BRIDGES_INL
#else
#define SWARD_BRIDGES_INL
#endif

#include "simulation/numerics/rough_normals-inl.hpp"
#include "simulation/numerics/ticks.hpp"
#include "simulation/numerics/vector_random.hpp"

HWY_BEFORE_NAMESPACE();
namespace sward::engine::HWY_NAMESPACE {

// The random numbers of one node of many paths, addressed by the node's tick.
struct NodeNormals {
  template <class TickOf>
  HWY_INLINE NodeNormals(RandomKey key, const std::uint64_t* streams, int dimension, std::size_t n,
                         TickOf tick_of) {
    alignas(64) std::array<std::uint64_t, kBatch + 32> first, second;
    philox(key, streams, n, first.data(), second.data(),
           [&](std::size_t i) HWY_ATTR { return as_words(tick_of(i)); });
    rough_normals(first.data(), n, values[0].data(), values[1].data());
    if (dimension == 3) rough_normals(second.data(), n, values[2].data(), values[3].data());
  }
  HWY_INLINE Reals at(int axis, std::size_t i) const {
    return hn::PromoteTo(RealTag(), hn::LoadU(hn::Rebind<float, RealTag>(), &values[axis][i]));
  }

  alignas(64) std::array<std::array<float, kBatch + 32>, 4> values;
};

// At a tick inside [low, high] the bridge has mean at_low + share * (at_high - at_low).
HWY_INLINE void bridge_at(Reals tick, Reals low, Reals high, Reals& share, Reals& variance) {
  share = hn::Div(hn::Max(hn::Sub(tick, low), real(0)), hn::Max(hn::Sub(high, low), real(1)));
  variance = hn::Mul(share, hn::Sub(high, tick));
}

HWY_INLINE Reals between(Reals from, Reals to, Reals share) {
  return hn::Add(from, hn::Mul(share, hn::Sub(to, from)));
}

HWY_INLINE void draw_ends(RandomKey key, const PathBatch& paths, int dimension, std::size_t n,
                          bool centred, PathAxes& starts, PathAxes& ends) {
  const NodeNormals normals(key, paths.stream.data(), dimension, n,
                            [](std::size_t) HWY_ATTR { return real(kLastTick); });
  for (std::size_t i = 0; i < n; i += lanes()) {
    const Reals deviation = hn::Sqrt(hn::Sub(real(kLastTick), load(&paths.start[i])));
    for (int axis = 0; axis < dimension; ++axis) {
      const Reals chord = hn::Mul(deviation, normals.at(axis, i));
      const Reals origin = centred ? hn::Mul(chord, real(-0.5)) : real(0);
      store(origin, &starts[axis][i]);
      store(hn::Add(origin, chord), &ends[axis][i]);
    }
  }
}

HWY_INLINE void begin_paths(RandomKey key, PathBatch& paths, int dimension, std::size_t n,
                            bool centred) {
  draw_ends(key, paths, dimension, n, centred, paths.at_low, paths.at_high);
  for (std::size_t i = 0; i < n; i += lanes()) store(real(0), &paths.low[i]);
}

// Halves each path's part to this length, and keeps the half with its tick. A part that the path
// starts in counts from that start.
HWY_INLINE void halve_with(const NodeNormals& normals, std::size_t first, PathBatch& paths,
                           int dimension, std::size_t n, double length) {
  const Reals usual_deviation = hn::Sqrt(real(length / 2));
  for (std::size_t i = 0; i < n; i += lanes()) {
    const Reals low = load(&paths.low[i]), middle = hn::Add(low, real(length)),
                start = load(&paths.start[i]);
    Reals share = real(0.5), deviation = usual_deviation;
    // Most parts hold no start. Without one, the division gives just these bits.
    if (!hn::AllTrue(RealTag(), hn::Le(start, low))) {
      bridge_at(middle, hn::Max(low, start), hn::Add(middle, real(length)), share, deviation);
      deviation = hn::Sqrt(deviation);
    }
    const auto before = hn::Le(load(&paths.tick[i]), middle);
    store(hn::IfThenElse(before, low, middle), &paths.low[i]);
#pragma GCC unroll 3
    for (int axis = 0; axis < 3; ++axis) {
      if (axis == dimension) break;
      const Reals from = load(&paths.at_low[axis][i]), to = load(&paths.at_high[axis][i]);
      const Reals at =
          hn::Add(between(from, to, share), hn::Mul(deviation, normals.at(axis, first + i)));
      store(hn::IfThenElse(before, from, at), &paths.at_low[axis][i]);
      store(hn::IfThenElse(before, at, to), &paths.at_high[axis][i]);
    }
  }
}

HWY_INLINE void halve_paths(RandomKey key, PathBatch& paths, int dimension, std::size_t n,
                            double length) {
  const NodeNormals normals(key, paths.stream.data(), dimension, n, [&](std::size_t i) HWY_ATTR {
    return hn::Add(load(&paths.low[i]), real(length));
  });
  halve_with(normals, 0, paths, dimension, n, length);
}

// The same for several levels, down from parts of this length. A few paths would leave the vectors
// idle, but the nodes on the way to a tick are known beforehand, so all are drawn together.
HWY_INLINE void halve_at_once(RandomKey key, PathBatch& paths, int dimension, std::size_t n,
                              double length, int levels) {
  alignas(64) std::array<std::uint64_t, kBatch + 32> streams;
  alignas(64) std::array<double, kBatch + 32> middles;
  const std::size_t stride = (n + lanes() - 1) / lanes() * lanes();
  for (std::size_t i = 0; i < n; i += lanes()) {
    const Reals tick = load(&paths.tick[i]);
    Reals low = load(&paths.low[i]), half = real(length);
    for (int level = 0; level < levels; ++level) {
      half = hn::Mul(half, real(0.5));
      const Reals middle = hn::Add(low, half);
      store(middle, &middles[level * stride + i]);
      store(load(&paths.stream[i]), &streams[level * stride + i]);
      low = hn::IfThenElse(hn::Le(tick, middle), low, middle);
    }
  }
  const NodeNormals normals(key, streams.data(), dimension, levels * stride,
                            [&](std::size_t i) HWY_ATTR { return load(&middles[i]); });
  for (int level = 0; level < levels; ++level)
    halve_with(normals, level * stride, paths, dimension, n, length /= 2);
}

// Fills `offset` and `variance` from parts of this length.
HWY_INLINE void read_paths(PathBatch& paths, int dimension, std::size_t n, double length) {
  for (std::size_t i = 0; i < n; i += lanes()) {
    const Reals low = load(&paths.low[i]);
    Reals share, variance;
    bridge_at(load(&paths.tick[i]), hn::Max(low, load(&paths.start[i])), hn::Add(low, real(length)),
              share, variance);
    store(variance, &paths.variance[i]);
    for (int axis = 0; axis < dimension; ++axis) {
      store(between(load(&paths.at_low[axis][i]), load(&paths.at_high[axis][i]), share),
            &paths.offset[axis][i]);
    }
  }
}

}  // namespace sward::engine::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
