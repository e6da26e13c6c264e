#include <gtest/gtest.h>

#include <bit>
#include <cmath>

#include "model/map/map_covariance.hpp"
#include "simulation/space/landscape.hpp"
#include "support/ranks.hpp"

namespace sward::engine {
namespace {

Model with_random_map(const Domain& domain, const KernelSpec& kernel, const MapCells& cells) {
  return {.domain = domain, .maps = {{"noise", MapSpec::Random{kernel, cells}}}};
}

std::uint64_t hash_of(std::span<const double> values) {
  std::uint64_t hash = 0;
  for (const double value : values) {
    hash = RandomKey(hash).draw(std::bit_cast<std::uint64_t>(value)).first;
  }
  return hash;
}

// Five standard errors, taken from the spread between maps: the 12 comparisons fail by chance
// with probability 1e-5.
TEST(Landscape, RandomMapsHaveTheStatedMeanAndCovariance) {
  constexpr int kMaps = 1000;
  for (const Model& model :
       {with_random_map({1, {10, 1, 1}}, {KernelShape::student, 0.3, 1}, {101, 1, 1}),
        with_random_map({2, {4, 3, 1}}, {KernelShape::bessel, 0.3}, {16, 15, 1}),
        with_random_map({3, {2, 2, 1}}, {KernelShape::tophat, 0.6}, {8, 6, 5})}) {
    const Domain& domain = model.domain;
    const Point lag{2 * domain.size[0] / model.maps[0].cells()[0], 0, 0};
    const double lagged = MapCovariance(model.maps[0], model.maps[0], domain).at(lag);
    EXPECT_GT(lagged, 0.2);
    const std::array<double, 4> expected{0, 1, lagged, 3};
    std::array<double, 4> sum{}, squares{};
    Landscape landscape(model, Communicator::self());
    for (int k = 0; k < kMaps; ++k) {
      landscape.reset(RandomKey(k));
      const auto values = landscape[0].values();
      const std::size_t width = landscape[0].cells()[0];
      std::array<double, 4> mean{};
      for (std::size_t i = 0; i < values.size(); ++i) {
        const double x = values[i], partner = values[i / width * width + (i + 2) % width];
        const std::array terms{x, x * x, x * partner, x * x * x * x};
        for (int m = 0; m < 4; ++m) mean[m] += terms[m] / double(values.size());
      }
      for (int m = 0; m < 4; ++m) sum[m] += mean[m] - expected[m];
      for (int m = 0; m < 4; ++m) squares[m] += std::pow(mean[m] - expected[m], 2);
      ASSERT_EQ(landscape[0].range().greatest, std::ranges::max(values));
    }
    for (int m = 0; m < 4; ++m) EXPECT_LT(std::abs(sum[m]), 5 * std::sqrt(squares[m])) << m;
  }
}

// Large enough for the ranks to share it.
const Model& large_landscape() {
  static const Model model = with_random_map({2, {3, 2, 1}}, {.length = 0.05}, {360, 251, 1});
  return model;
}

// A change of this number changes the trajectories of kRandomStreamVersion. The map's mean is left
// out: no trajectory reads it, and its last bits differ on ARM.
TEST(PinnedStream, RandomMapsKeepTheirBits) {
  Landscape landscape(large_landscape(), Communicator::self());
  landscape.reset(RandomKey(1));
  EXPECT_EQ(hash_of(landscape[0].values()), 7734051495479711377U);
}

TEST(ParallelLandscape, RandomMapsAreTheSameOnAnyRanks) {
  Landscape alone(large_landscape(), Communicator::self());
  for (const int ranks : {2, 3, 8}) {
    test::on_ranks(ranks, [&](const Communicator& group) {
      Landscape together(large_landscape(), group);
      for (const int key : {1, 2}) {
        alone.reset(RandomKey(key));
        together.reset(RandomKey(key));
        EXPECT_EQ(hash_of(together[0].storage()), hash_of(alone[0].storage()));
      }
    });
  }
}

}  // namespace
}  // namespace sward::engine
