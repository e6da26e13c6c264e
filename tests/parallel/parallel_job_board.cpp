#include <gtest/gtest.h>

#include <algorithm>
#include <thread>

#include "model/errors.hpp"
#include "parallel/failure.hpp"
#include "parallel/job_board.hpp"
#include "parallel/process_clock.hpp"
#include "support/ranks.hpp"

namespace sward {
namespace {

JobBoard::Jobs alike_jobs(std::uint64_t count) {
  return {count, [count](std::uint64_t) { return count; }};
}

JobBoard::Listener deaf_listener() {
  return {[](const std::string&) {}, [](double) {}};
}

template <class Condition>
void poll_until(JobBoard& board, Condition condition) {
  while (!condition()) {
    board.poll(process_seconds(), [] { return 0.0; });
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
  }
}

TEST(ParallelJobBoard, HandsOutEveryJobOnce) {
  for (const int leaders : {1, 3, 8}) {
    for (const std::uint64_t count : {1, 5, 3000}) {
      test::on_ranks(leaders, [&](const Communicator& group) {
        JobBoard board(group, alike_jobs(count), deaf_listener());
        std::vector<std::uint64_t> taken(count);
        while (const auto job = board.next()) ++taken[*job];
        board.finish(0, [] {});
        group.sum_each(std::span(taken));
        EXPECT_EQ(std::ranges::count(taken, 1), count);
      });
    }
  }
}

TEST(ParallelJobBoard, OthersTakeAllTheRestWhileTheKeeperIsInOneLongJob) {
  test::on_ranks(3, [](const Communicator& group) {
    int idle_leaders = 0;
    JobBoard board(group, alike_jobs(200),
                   {[&](const std::string&) { ++idle_leaders; }, [](double) {}});
    std::uint64_t taken = 0;
    while (board.next()) {
      ++taken;
      if (group.rank() == 0) poll_until(board, [&] { return idle_leaders == 2; });
    }
    if (group.rank() != 0) board.note("nothing left");
    board.finish(0, [] {});
    EXPECT_TRUE(group.rank() != 0 || taken == 1);
    EXPECT_EQ(group.sum(taken), 200);
  });
}

TEST(ParallelJobBoard, AStopFromAnyLeaderReachesAll) {
  test::on_ranks(4, [](const Communicator& group) {
    JobBoard board(group, alike_jobs(100), deaf_listener());
    EXPECT_EQ(board.next(), group.rank());
    if (group.rank() == 2) board.order_stop();
    poll_until(board, [&] { return board.stop_ordered(); });
    EXPECT_FALSE(board.next());
    board.finish(0, [] {});
  });
}

TEST(ParallelFailure, EveryRankThrowsTheErrorOfTheLowestThatFailed) {
  test::on_ranks(4, [](const Communicator& group) {
    std::string caught;
    try {
      fail_together(group, [&] {
        if (group.rank() == 1) throw InputError("first");
        if (group.rank() == 3) throw RunError("second");
      });
    } catch (const InputError& error) {
      caught = error.what();
    }
    EXPECT_EQ(caught, "first");
  });
}

}  // namespace
}  // namespace sward
