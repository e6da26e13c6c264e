#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

#include "simulation/numerics/batch.hpp"
#include "simulation/numerics/random.hpp"

// Random numbers for n items at once, on the best instruction set of this processor. All sets give
// the same bits. Arrays are Batches, and n is at most kBatch.
namespace sward::engine {

const char* vector_target_name();

// key.draw(streams[i], counters[i]); null counters are 0.
void draw_bits(RandomKey key, const std::uint64_t* streams, const std::uint32_t* counters,
               std::size_t n, std::uint64_t* first, std::uint64_t* second);

// Exponential with mean 1.
void to_exponential(const std::uint64_t* bits, std::size_t n, double* values);

// A uniform point on the unit circle, from the upper 54 bits.
void to_direction(const std::uint64_t* bits, std::size_t n, double* x, double* y);

// peak * exp(-r2 / 2 sigma^2), or 0 from `range2` on. For any n.
void gaussian_values(double peak, double sigma, double range2, const double* r2, std::size_t n,
                     double* values);

// Moves fixed-point coordinates by length * heading, in units of 2^-51 of the side.
void add_steps(const double* length, const double* heading, double inverse_side, std::size_t n,
               std::uint64_t* coordinates);

// The same for the upper halves of coordinates, by deviation * (from + to) / 2.
void add_chord_middles(const std::uint32_t* origin, const double* from, const double* to,
                       const double* deviation, double inverse_side, std::size_t n,
                       std::uint32_t* moved);

inline constexpr double kLargestInvertedMean = 40;

// Poisson counts. A mean too large to invert from `bits` draws more from its key and stream.
void to_poisson(RandomKey key, const std::uint64_t* streams, const std::uint64_t* bits,
                const double* means, std::size_t n, std::uint32_t* counts);

using PathAxes = std::array<Batch<double>, 3>;

// Brownian paths with variance 1 per tick, from `start` to the end of the window. A path is a pure
// function of its stream: its end is drawn first, then the midpoints of ever shorter bridges,
// which halve the window and so lie at the same ticks for all.
struct PathBatch {
  static constexpr int kFullDepth = 31;

  Batch<std::uint64_t> stream;
  Batch<double> start;
  Batch<double> tick;
  // Given `depth` halvings, the path's mean and variance at `tick`; exact at kFullDepth.
  PathAxes offset;
  Batch<double> variance;
  // The part of the window that holds `tick`: where it begins, and the path at both its ends.
  Batch<double> low;
  PathAxes at_low, at_high;

  // With `centred`, offsets are from the middle of the path's chord instead of from its start.
  void trace(RandomKey key, int dimension, std::size_t n, int depth, bool centred);
  // Goes on from `low`, `at_low` and `at_high` to parts of this length.
  void halve(RandomKey key, int dimension, std::size_t n, double length);
  // The path at the ends of 2^depth equal parts of the window, at nodes[node][axis]; it rests until
  // its start. Needs no `tick`.
  void trace_nodes(RandomKey key, int dimension, std::size_t n, int depth, bool centred,
                   PathAxes* nodes) const;
};

}  // namespace sward::engine
