#include <gtest/gtest.h>

#include <cmath>
#include <numbers>
#include <numeric>
#include <random>

#include "model/map/hartley.hpp"
#include "model/map/map_covariance.hpp"

namespace sward {
namespace {

std::vector<double> arbitrary_values(const MapCells& cells, unsigned seed) {
  std::mt19937_64 random(seed);
  std::vector<double> values(cell_count(cells));
  for (double& value : values) value = double(random() >> 11) * 0x1p-53;
  return values;
}

MapSpec arbitrary_map(const std::string& name, const MapCells& cells, unsigned seed) {
  return {.name = name, .grid = {cells, arbitrary_values(cells, seed)}};
}

TEST(MapGrid, APointOnABorderBelongsToTheCellAboveIt) {
  for (const int cells : {3, 7, 10, 49, 1000, 4093}) {
    std::vector<double> values(cells);
    std::iota(values.begin(), values.end(), 0.0);
    const MapGrid grid({cells, 1, 1}, values);
    for (const double width : {0.1, 0.3, 1.0, 7.0}) {
      const Domain line{1, {width * cells, 1, 1}};
      for (int cell = 0; cell < cells; ++cell) {
        ASSERT_EQ(grid.at({cell * width, 0, 0}, line), cell);
        ASSERT_EQ(grid.at({(cell + 1 - 1e-9) * width, 0, 0}, line), cell);
      }
      EXPECT_EQ(grid.at(line.size, line), cells - 1);
    }
    EXPECT_EQ(grid.at(UINT64_MAX, UINT64_MAX, 5), cells - 1);
  }
}

TEST(MapGrid, BoxesAreBoundedAndSmallOnesExactly) {
  std::mt19937_64 random(1);
  for (const MapCells cells : {MapCells{301, 1, 1}, MapCells{70, 33, 1}, MapCells{9, 40, 18}}) {
    const MapGrid grid = arbitrary_map("", cells, 2).grid;
    const Domain domain{3, {double(cells[0]), double(cells[1]), double(cells[2])}};
    EXPECT_EQ(grid.range().least, std::ranges::min(grid.values()));
    EXPECT_EQ(grid.range().greatest, std::ranges::max(grid.values()));
    for (int trial = 0; trial < 300; ++trial) {
      MapCells from{}, count{};
      MapPosition first{}, last{};
      for (int axis = 0; axis < 3; ++axis) {
        from[axis] = int(random() % cells[axis]);
        count[axis] = 1 + int(random() % std::min(cells[axis], trial % 2 == 0 ? 16 : 1000));
        const auto centre = [&](int cell) {
          return std::uint64_t((cell % cells[axis] + 0.5) / cells[axis] * 0x1p64);
        };
        first[axis] = centre(from[axis]);
        last[axis] = centre(from[axis] + count[axis] - 1);
      }
      MapRange exact{1, 0};
      for (std::size_t i = 0; i < cell_count(count); ++i) {
        const std::array step{i % count[0], i / count[0] % count[1], i / count[0] / count[1]};
        Point point{};
        for (int axis = 0; axis < 3; ++axis) {
          point[axis] = double((from[axis] + step[axis]) % cells[axis]);
        }
        const double value = grid.at(point, domain);
        exact = {std::min(exact.least, value), std::max(exact.greatest, value)};
      }
      const MapRange bound = grid.range(first, last);
      ASSERT_LE(bound.least, exact.least);
      ASSERT_GE(bound.greatest, exact.greatest);
      if (trial % 2 == 1) continue;
      ASSERT_EQ(bound.least, exact.least);
      ASSERT_EQ(bound.greatest, exact.greatest);
    }
  }
}

// Powers of two, small and large primes, and numbers of lines that leave a bundle part empty.
TEST(HartleyTransform, EqualsItsDefinition) {
  for (const MapCells cells : {MapCells{64, 1, 1}, MapCells{211, 1, 1}, MapCells{30, 37, 1},
                               MapCells{7, 9, 4}, MapCells{1, 46, 1}}) {
    const auto values = arbitrary_values(cells, 3);
    auto transformed = values;
    HartleyTransform(cells).apply(transformed.data());
    for (std::size_t k = 0; k < values.size(); k += 5) {
      double sum = 0;
      for (std::size_t j = 0; j < values.size(); ++j) {
        double term = values[j];
        std::size_t stride = 1;
        for (const int n : cells) {
          const double angle = 2 * std::numbers::pi * double(j / stride * (k / stride) % n) / n;
          term *= std::cos(angle) + std::sin(angle);
          stride *= n;
        }
        sum += term;
      }
      ASSERT_NEAR(transformed[k], sum, 1e-11);
    }
  }
}

// On a grid twice as fine as both maps', a lag of whole cells gives the mean product exactly.
TEST(MapCovariance, EqualsTheMeanProductAlsoBetweenUnlikeGrids) {
  const Domain domain{3, {2, 3, 1}};
  const MapSpec a = arbitrary_map("a", {4, 3, 3}, 4), b = arbitrary_map("b", {6, 3, 1}, 5);
  const MapCells fine{24, 6, 6};
  for (const MapSpec& other : {a, b}) {
    const MapCovariance covariance(a, other, domain);
    for (const MapCells lag :
         {MapCells{}, MapCells{1, 0, 0}, MapCells{-5, 3, 2}, MapCells{31, -2, 1}}) {
      Point shift{};
      for (int axis = 0; axis < 3; ++axis) shift[axis] = lag[axis] * domain.size[axis] / fine[axis];
      double mean = 0;
      for (int i = 0; i < int(cell_count(fine)); ++i) {
        const MapCells cell{i % fine[0], i / fine[0] % fine[1], i / fine[0] / fine[1]};
        Point here{}, there{};
        for (int axis = 0; axis < 3; ++axis) {
          here[axis] = (cell[axis] + 0.5) * domain.size[axis] / fine[axis];
          there[axis] = std::fmod(here[axis] + shift[axis] + domain.size[axis], domain.size[axis]);
        }
        mean += a.grid.at(here, domain) * other.grid.at(there, domain) / double(cell_count(fine));
      }
      EXPECT_NEAR(covariance.at(shift), mean - a.mean() * other.mean(), 1e-13);
    }
  }
}

TEST(MapCovariance, OfNoiseSmoothedByAGaussianIsAWiderGaussian) {
  const Domain domain{2, {32, 24, 1}};
  const MapSpec map{"noise", MapSpec::Random{{KernelShape::gaussian, 1.5}, {64, 96, 1}}};
  const MapCovariance covariance(map, map, domain);
  for (const Point lag : {Point{}, Point{1.5, 0, 0}, Point{-2, 1.25, 0}, Point{0, -6, 0}}) {
    const double expected = std::exp(-(lag[0] * lag[0] + lag[1] * lag[1]) / (4 * 1.5 * 1.5));
    EXPECT_NEAR(covariance.at(lag), expected, 1e-5);  // the kernel ends at a mass of 1e-6
  }
  EXPECT_EQ(MapCovariance(map, {"other", map.random}, domain).at({}), 0);
}

}  // namespace
}  // namespace sward
