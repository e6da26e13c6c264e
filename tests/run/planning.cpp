#include <gtest/gtest.h>

#include <algorithm>

#include "run/jobs.hpp"
#include "run/machine/durations.hpp"
#include "run/plan.hpp"

namespace sward {
namespace {

Study swept_study(bool steady) {
  Model model;
  model.simulation = SimulationSettings{.realizations = 7};
  model.moments = MomentSettings{.closures = {{.power = 0}, {.power = 2}}, .steady = steady};
  return {.cases = std::vector<Model>(11, model)};
}

TEST(Durations, ReadsHoursMinutesAndSeconds) {
  EXPECT_EQ(parse_duration("01:02:03"), 3723);
  EXPECT_EQ(parse_duration("2-00:00:00.5"), 172800.5);
  for (const char* text : {"", "90", "10:00", "-1:00:00", "1:x:00", "0:0:nan", "0:0:1e3", "1::"}) {
    EXPECT_FALSE(parse_duration(text)) << text;
  }
}

TEST(Planning, SpreadsManyJobsAndSplitsFewLargeOnes) {
  EXPECT_EQ(quickest_group_size(200, 8, 64), 1);
  EXPECT_EQ(quickest_group_size(1, 8, 64), 8);
  EXPECT_EQ(quickest_group_size(2, 8, 64), 4);
  EXPECT_EQ(quickest_group_size(1, 8, 2), 2);
  EXPECT_EQ(quickest_group_size(3, 2, 1), 1);
}

TEST(Planning, ShardsCoverEveryTaskOnce) {
  for (const Section section : {Section::simulation, Section::moments, Section::field}) {
    for (const bool steady : {false, true}) {
      const JobList list(swept_study(steady), section);
      std::vector<int> covered(list.task_count());
      for (std::uint64_t index = 0; index < 5; ++index) {
        const auto jobs = pending_jobs(list, {index, 5}, {}, {}).jobs;
        EXPECT_EQ(jobs.size(), list.size_of({index, 5}));
        for (const auto job : jobs) {
          for (const Task& task : list.tasks(job)) ++covered.at(list.row_of(task));
        }
      }
      EXPECT_EQ(std::ranges::count(covered, 1), covered.size());
    }
  }
}

TEST(Planning, ResumesCheckpointsFirstAndSkipsWhatIsDone) {
  const JobList list(swept_study(false), Section::simulation);
  std::vector<bool> done(list.task_count(), true);
  done[3] = done[20] = done[50] = false;
  const auto pending = pending_jobs(list, {}, done, {"simulation-7-1", "simulation-0-0"});
  EXPECT_EQ(pending.jobs, (std::vector<std::uint64_t>{50, 3, 20}));
  EXPECT_EQ(pending.checkpointed, 1);
}

}  // namespace
}  // namespace sward
