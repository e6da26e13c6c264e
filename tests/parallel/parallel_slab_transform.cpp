#include <cmath>
#include <numbers>

#include "parallel/slab_transform.hpp"
#include "support/ranks.hpp"

namespace sward::test {
namespace {

using SlabLengths = std::array<std::size_t, 3>;

double slab_test_value(std::size_t index) { return std::sin(0.37 * double(index * index % 101)); }

// The factor of value `at` in mode `mode` along an axis of n stored values.
double slab_wave(Symmetry symmetry, std::size_t n, std::size_t at, std::size_t mode) {
  if (n == 1) return 1;
  const double turn = std::numbers::pi * double(at * mode);
  if (symmetry == Symmetry::periodic)
    return std::cos(2 * turn / double(n)) + std::sin(2 * turn / double(n));
  return (at == 0 || at == n - 1 ? 1 : 2) * std::cos(turn / double(n - 1));
}

void expect_direct_sum(Symmetry symmetry, int dimension, const SlabLengths& n,
                       const Communicator& group) {
  SlabTransform transform(symmetry, dimension, n, group);
  std::vector<double> values(transform.value_count());
  for (std::size_t k = 0; k < values.size(); ++k) {
    values[k] = slab_test_value(transform.rows().first * n[1] * n[2] + k);
  }
  std::vector<double> modes(transform.mode_count());
  transform.forward(values, modes, 0.5);
  for (std::size_t k = 0; k < modes.size(); k += 7) {
    const SlabLengths mode{k / n[2] % n[0], transform.columns().first + k / n[2] / n[0], k % n[2]};
    double sum = 0;
    for (std::size_t at = 0; at < n[0] * n[1] * n[2]; ++at) {
      sum += slab_test_value(at) * slab_wave(symmetry, n[0], at / n[2] / n[1], mode[0]) *
             slab_wave(symmetry, n[1], at / n[2] % n[1], mode[1]) *
             slab_wave(symmetry, n[2], at % n[2], mode[2]);
    }
    EXPECT_NEAR(modes[k], 0.5 * sum, 1e-10);
  }
  double period = 1;
  for (int axis = 0; axis < dimension; ++axis) {
    period *= double(symmetry == Symmetry::even ? 2 * n[axis] - 2 : n[axis]);
  }
  std::vector<double> again(values.size());
  transform.backward(modes, again, 2 / period);
  for (std::size_t k = 0; k < values.size(); ++k) EXPECT_NEAR(again[k], values[k], 1e-13);
  EXPECT_EQ(group.sum(std::uint64_t{modes.size()}), n[0] * n[1] * n[2]);
}

TEST(ParallelSlabTransform, IsTheDirectSumAlsoWhenRanksAreEmpty) {
  for (const int ranks : {1, 2, 3, 8}) {
    on_ranks(ranks, [](const Communicator& group) {
      for (const auto symmetry : {Symmetry::even, Symmetry::periodic}) {
        expect_direct_sum(symmetry, 1, {21, 1, 1}, group);
        expect_direct_sum(symmetry, 2, {19, 36, 1}, group);
        expect_direct_sum(symmetry, 3, {5, 4, 17}, group);
      }
    });
  }
}

}  // namespace
}  // namespace sward::test
