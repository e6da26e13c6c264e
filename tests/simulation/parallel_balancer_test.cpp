#include <gtest/gtest.h>

#include "simulation/engine_support.hpp"
#include "simulation/windows/place/balancer.hpp"
#include "simulation/windows/place/place.hpp"

namespace sward::test {
namespace {

using namespace engine;

constexpr Row kMean = 50000;

// The individuals of each rank over the mean, after windows in which the first ranks take
// `slowness` times as long for each as the others.
std::vector<double> shares_after_windows(int slow_ranks, double slowness, double capacity) {
  const auto world = Communicator::world();
  const Model model = feature_model("logistic");
  const Rules shared(model);
  const WindowRules rules(shared);
  Segments segments(rules);
  Ranks ranks(model.domain, world);
  segments.resize(kMean);
  for (Row row = 0; row < kMean; ++row) {
    const RandomBits bits = RandomKey(world.rank()).draw(row);
    segments.set_position(row, {bits.first, bits.second, 0});
    segments.stream[row] = row;
    segments.species[row] = 0;
  }
  migrate(model, ranks, segments);
  Balancer balancer(capacity);
  for (int window = 0; window < 80; ++window) {
    segments.survivors = segments.size();
    const Balancer::LastWindow last{
        1e-7 * segments.size() * (world.rank() < slow_ranks ? slowness : 1),
        std::uint64_t{kMean} * world.size(), world.max(std::uint64_t{segments.size()})};
    if (balancer.balance_if_needed(ranks, segments, last)) migrate(model, ranks, segments);
  }
  std::vector<double> shares(world.size());
  shares[world.rank()] = double(segments.size()) / kMean;
  world.sum_each(std::span(shares));
  return shares;
}

// What the balancer lets pass: 5%, and five deviations of a count.
const double kTolerated = 1.05 + 5 / std::sqrt(kMean);

TEST(ParallelBalancer, ASlowRankGetsFewerIndividuals) {
  constexpr double kSlowness = 1.4;
  std::vector<double> times = shares_after_windows(1, kSlowness, 1e9);
  times[0] *= kSlowness;
  const auto ranks = double(times.size());
  EXPECT_LT(std::ranges::max(times), kTolerated * ranks / (ranks - 1 + 1 / kSlowness));
}

TEST(ParallelBalancer, TheSharesStayEvenWhereMemoryIsShort) {
  const std::vector<double> shares = shares_after_windows(1, 10, 2 * kMean);
  EXPECT_GT(shares[0], 2 - kTolerated);
  EXPECT_LT(std::ranges::max(shares), kTolerated);
}

TEST(ParallelBalancer, NoRankGetsOverTwiceTheMean) {
  const std::vector<double> shares = shares_after_windows(6, 1000, 1e9);
  EXPECT_GT(shares.back(), kTolerated);
  EXPECT_LT(std::ranges::max(shares), 2);
}

}  // namespace
}  // namespace sward::test
