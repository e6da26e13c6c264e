#include <numeric>

#include "parallel/decomposition.hpp"
#include "parallel/exchange.hpp"
#include "support/models.hpp"
#include "support/ranks.hpp"

namespace sward::test {
namespace {

std::vector<std::uint64_t> letter_between(int from, int to, int round) {
  std::vector<std::uint64_t> items((from * 7 + to * 3 + round) % 5 * 11);
  std::iota(items.begin(), items.end(), 1000 * from + 100 * round + to);
  return items;
}

TEST(ParallelExchange, DeliversLongMailWholeAndKeepsRoundsApart) {
  const auto world = Communicator::world();
  Exchanger exchanger(world, 100);
  for (int round = 0; round < 10; ++round) {
    Mail<std::uint64_t> outbox, expected;
    for (int other = 0; other < world.size(); ++other) {
      outbox[other] = letter_between(world.rank(), other, round);
      expected[other] = letter_between(other, world.rank(), round);
    }
    std::erase_if(expected, [](const auto& letter) { return letter.second.empty(); });
    bool flag = world.rank() == round;
    EXPECT_EQ(exchanger.deliver(outbox, flag), expected);
    EXPECT_EQ(flag, round < world.size());
  }
}

TEST(ParallelExchange, DeliversMoreThanTwoGibibytes) {
  if (!long_tests_wanted()) GTEST_SKIP() << "needs 6 GiB; set SWARD_LONG_TESTS=1";
  on_ranks(2, [](const Communicator& pair) {
    constexpr std::size_t kItems = (std::size_t{1} << 28) + 12345;
    Mail<std::uint64_t> outbox;
    if (pair.rank() == 0) {
      outbox[1].resize(kItems);
      std::iota(outbox[1].begin(), outbox[1].end(), 0);
    }
    auto inbox = Exchanger(pair).deliver(outbox);
    if (pair.rank() == 0) return;
    ASSERT_EQ(inbox[0].size(), kItems);
    for (std::size_t i = 0; i < kItems; ++i) ASSERT_EQ(inbox[0][i], i);
  });
}

TEST(Decomposition, CutsEveryAxisAndPrefersShortBorders) {
  using Grid = std::array<int, 3>;
  EXPECT_EQ(rank_grid({3, {1, 1, 1}}, 8), (Grid{2, 2, 2}));
  EXPECT_EQ(rank_grid({2, {1, 1, 1}}, 4096), (Grid{64, 64, 1}));
  EXPECT_EQ(rank_grid({2, {100, 1, 1}}, 6), (Grid{6, 1, 1}));
  EXPECT_EQ(rank_grid({1, {1, 1, 1}}, 7), (Grid{7, 1, 1}));
}

TEST(ParallelDecomposition, BalancesATinyDiagonalCluster) {
  const auto world = Communicator::world();
  constexpr int kEach = 1000;
  std::vector<Position> points;
  for (std::uint64_t i = 0; i < kEach; ++i) {
    const std::uint64_t x = (std::uint64_t{5} << 60) + ((i * world.size() + world.rank()) << 38);
    points.push_back({x, x, x});
  }
  Decomposition decomposition({3, {1, 1, 1}}, world.size());
  decomposition.balance(world, points, 1);
  std::vector<std::uint64_t> counts(world.size(), 0);
  for (const Position& point : points) {
    const int owner = decomposition.owner(point);
    ++counts[owner];
    EXPECT_TRUE(contains(decomposition.box(owner), point));
    EXPECT_EQ(decomposition.meeting({{{point[0], 0}, {point[1], 0}, {point[2], 0}}}),
              std::vector{owner});
  }
  world.sum_each(std::span(counts));
  for (const std::uint64_t count : counts) EXPECT_NEAR(double(count), kEach, 0.02 * kEach);
}

}  // namespace
}  // namespace sward::test
