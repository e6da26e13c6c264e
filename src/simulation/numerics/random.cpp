#include "simulation/numerics/random.hpp"

#include <boost/random/binomial_distribution.hpp>
#include <boost/random/poisson_distribution.hpp>

#include "model/errors.hpp"
#include "simulation/numerics/vector_random.hpp"

namespace sward::engine {
namespace {

// One stream as the generator that Boost's distributions expect.
struct StreamGenerator {
  using result_type = std::uint64_t;
  static constexpr result_type min() { return 0; }
  static constexpr result_type max() { return UINT64_MAX; }
  result_type operator()() { return key.draw(stream, counter++).second; }

  RandomKey key;
  std::uint64_t stream;
  std::uint64_t counter = 1;  // the batched draws use counter 0
};

}  // namespace

// Long double: the C library picks its exp and log for doubles by processor.
std::uint64_t draw_poisson(RandomKey key, std::uint64_t stream, double mean) {
  if (mean <= 0) return 0;
  if (!(mean < 1e18)) throw RunError("a rate is too high to simulate: over 1e18 events at once");
  if (mean <= kLargestInvertedMean) {
    // Vector code reads whole vectors.
    const std::array<std::uint64_t, 8> bits{key.draw(stream, 1).second};
    const std::array<double, 8> means{mean};
    std::array<std::uint32_t, 8> counts{};
    to_poisson(key, &stream, bits.data(), means.data(), 1, counts.data());
    return counts[0];
  }
  StreamGenerator generator{key, stream};
  return boost::random::poisson_distribution<std::int64_t, long double>(mean)(generator);
}

std::uint64_t draw_half(RandomKey key, std::uint64_t stream, std::uint64_t trials) {
  StreamGenerator generator{key, stream};
  using Binomial = boost::random::binomial_distribution<std::int64_t, long double>;
  return Binomial(static_cast<std::int64_t>(trials), 0.5L)(generator);
}

}  // namespace sward::engine
