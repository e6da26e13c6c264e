#pragma once

#include <functional>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "io/checkpoint/checkpoint.hpp"
#include "io/result/result_writer.hpp"
#include "parallel/job_board.hpp"
#include "parallel/process_clock.hpp"
#include "run/context.hpp"
#include "run/machine/progress.hpp"

namespace sward {

// A task that goes in steps, and can be saved between any two.
struct Steps {
  std::function<bool()> finished;
  std::function<void()> advance;
  std::function<double()> progress;     // of its job's work, from 0 to 1
  std::function<double()> state_bytes;  // on this rank
  std::function<void(const Checkpoint&)> save;
};

// One group of ranks at work on a section: takes jobs, records them, saves and stops in time.
// Methods are collective over the group, and construction and finish() over all ranks.
class Crew {
 public:
  Crew(const RunContext& run, const SectionWork& work);
  ~Crew();
  Crew(const Crew&) = delete;
  Crew& operator=(const Crew&) = delete;

  const Communicator& group() const { return group_; }
  bool stopped() const { return stopped_; }

  std::optional<std::uint64_t> next_job();
  // The task's checkpoint, if it has one.
  std::optional<SavedState> saved_state(const Task& task);
  // Returns false if it was stopped, and saved, before its end.
  bool drive(const Task& task, const Steps& steps);
  void record(const Task& task, const ResultRow& row);
  void warn(const Task& task, const std::string& text);
  // The other jobs go on, and the run fails at its end.
  void give_up(const Task& task, const std::string& cause);

  SectionOutcome finish();

 private:
  enum class Order : std::int64_t { go_on, save, stop };

  bool leads() const { return group_.rank() == 0; }
  double work_of(std::uint64_t job) const;
  Checkpoint checkpoint_of(const Task& task) const;
  void print_note(const std::string& note);
  void print_repeated_warnings();
  void note_stake() const;
  Order order_after_step(const Steps& steps);
  bool must_stop(double now, const Steps& steps);

  const RunContext& run_;
  const SectionWork& work_;
  Communicator group_;
  std::vector<double> work_of_case_;
  Progress progress_;
  std::optional<JobBoard> board_;       // on leaders
  std::optional<ResultWriter> writer_;  // on leaders
  double work_done_ = 0;
  double work_in_hand_ = 0;
  bool may_have_checkpoint_ = false;
  bool stopped_ = false;
  std::string failure_;
  // On rank 0: the cases that gave each warning, by realization or closure and text.
  std::map<std::pair<std::uint64_t, std::string>, std::vector<std::uint64_t>> warned_cases_;

  double began_ = process_seconds();
  double step_start_ = 0;
  double longest_step_ = 0;
  double last_save_ = 0;
  double save_seconds_ = 0;  // as measured
  double next_deadline_check_ = 0;
};

}  // namespace sward
