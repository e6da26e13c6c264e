#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "io/result/result_layout.hpp"

namespace sward {

// One row of a section: a realization of a case, a closure of a case, or a case's field.
struct Task {
  std::uint64_t case_index = 0;
  std::uint64_t member = 0;  // the realization or closure
};

// The case whose random numbers it draws.
inline std::uint64_t random_case(const Model& model, std::uint64_t case_index) {
  return model.simulation && model.simulation->paired ? 0 : case_index;
}

inline bool has_log(const Model& model, const Task& task) {
  return model.output.events && task.member < model.output.events->realizations;
}
inline std::string log_place(const Task& task) {
  return "events/" + std::to_string(task.case_index) + "/" + std::to_string(task.member);
}

struct Shard {
  std::uint64_t index = 0;
  std::uint64_t count = 1;

  std::string text() const { return std::to_string(index) + "/" + std::to_string(count); }
};

// A section's work, cut into numbered jobs: what a group of ranks takes at a time, and what shards
// share out. A job is one task, except that a search for equilibria follows a sweep through several
// cases. The cut depends on the model alone, so that results do not depend on the ranks.
class JobList {
 public:
  JobList(const Study& study, Section section);

  Section section() const { return section_; }
  std::uint64_t size() const { return members_ * blocks_; }
  std::uint64_t task_count() const { return members_ * cases_; }
  std::uint64_t size_of(const Shard& shard) const;
  // Leaves out the mean field, which takes no time.
  std::uint64_t demanding_jobs_of(const Shard& shard) const;
  std::vector<Task> tasks(std::uint64_t job) const;
  // A task's place in the section's `done`.
  std::uint64_t row_of(const Task& task) const { return task.case_index * members_ + task.member; }
  // Names its checkpoint.
  std::string name_of(const Task& task) const;

 private:
  Section section_;
  std::uint64_t cases_;
  std::uint64_t members_ = 1;
  std::uint64_t cases_per_job_ = 1;
  std::uint64_t blocks_;
  std::vector<std::uint64_t> closure_order_;
  std::uint64_t demanding_members_;
};

// What is left of a shard. Jobs with a checkpoint come first.
struct PendingJobs {
  std::vector<std::uint64_t> jobs;
  std::uint64_t checkpointed = 0;
  std::vector<bool> done;  // by row; empty in a new result

  bool is_done(std::uint64_t row) const { return !done.empty() && done[row]; }
};

PendingJobs pending_jobs(const JobList& list, const Shard& shard, std::vector<bool> done,
                         std::vector<std::string> checkpoint_names);

// For messages: "case 3 (species.plant.birth = 0.5), closure kirkwood".
std::string describe_task(const Study& study, Section section, const Task& task);

}  // namespace sward
