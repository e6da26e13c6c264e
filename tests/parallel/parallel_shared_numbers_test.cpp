#include <gtest/gtest.h>

#include <numeric>

#include "parallel/shared_numbers.hpp"

namespace sward {
namespace {

TEST(ParallelSharedNumbers, TheRanksOfANodeSeeOneCopy) {
  const auto world = Communicator::world();
  const SharedNumbers shared(world, 100'000);
  ASSERT_EQ(shared.sharers().size(), world.node().size());
  shared.numbers()[1000 * shared.sharers().rank()] = 1;
  shared.synchronize();
  EXPECT_EQ(std::reduce(shared.numbers().begin(), shared.numbers().end()), shared.sharers().size());
}

TEST(ParallelSharedNumbers, EveryRankGetsThoseOfTheFirst) {
  const auto world = Communicator::world();
  for (const std::size_t count : {10, 100'000}) {
    std::vector<double> numbers(world.rank() == 0 ? count : 0);
    std::iota(numbers.begin(), numbers.end(), 1.0);
    const auto shared = share_from_first_rank(world, numbers);
    EXPECT_EQ(std::reduce(shared.get(), shared.get() + count), double(count * (count + 1)) / 2);
  }
}

}  // namespace
}  // namespace sward
