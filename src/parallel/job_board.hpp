#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "parallel/communicator.hpp"

namespace sward {

// Hands out jobs 0, 1, 2, ... to groups of ranks as they come free, and carries progress, notes and
// the order to stop. One rank of each group takes part. The first of them keeps the board and works
// like the others: it answers between its own steps. One-sided MPI would spare the others that
// wait only on some networks; over TCP it needs the same polling, or is not available.
class JobBoard {
 public:
  struct Jobs {
    std::uint64_t count = 0;
    // The end of the run of jobs that cost about as much as this one.
    std::function<std::uint64_t(std::uint64_t job)> end_of_similar;
  };
  // Called on the first leader alone.
  struct Listener {
    std::function<void(const std::string&)> note;
    std::function<void(double work_done)> progress;
  };

  // Collective over the leaders.
  JobBoard(const Communicator& leaders, Jobs jobs, Listener listener);

  // Nothing once all are taken or a stop is ordered.
  std::optional<std::uint64_t> next();
  // To be called between steps; costs nothing most times. `work_done` is this group's, in any unit.
  void poll(double now, const std::function<double()>& work_done) {
    if (now >= next_poll_) poll_now(now, work_done());
  }
  void order_stop();
  bool stop_ordered() const { return stop_; }
  void note(const std::string& text);
  // Collective. The first leader serves the others until they are done, and calls `idle` meanwhile.
  void finish(double work_done, const std::function<void()>& idle);

 private:
  enum class Kind : std::uint64_t { want_jobs, progress, stop, note, finished };
  struct Message {
    Kind kind = Kind::progress;
    double work_done = 0;
    std::uint64_t wanted = 0;
    std::uint64_t last_job = 0;
  };
  struct Range {
    std::uint64_t first = 0;
    std::uint64_t end = 0;
  };

  bool keeps_board() const { return leaders_.rank() == 0; }
  void poll_now(double now, double work_done);
  void refill();
  Range grant(std::uint64_t wanted, std::uint64_t last_job);
  void send(const Message& message, const std::string& text = "") const;
  void serve();
  void answer(int leader, const Message& message, const std::string& text);
  void release(int leader);

  Communicator leaders_;
  Jobs jobs_;
  Listener listener_;
  Range held_;
  std::uint64_t taken_since_refill_ = 0;
  double last_refill_;
  double next_poll_ = 0;
  double next_report_ = 0;
  double work_done_ = 0;
  bool stop_ = false;

  // Each other leader gets one release: the order to stop, or the answer to its `finished`.
  MPI_Request release_ = MPI_REQUEST_NULL;
  MPI_Request report_ = MPI_REQUEST_NULL;
  Message reported_;

  // The board itself.
  std::uint64_t next_job_;
  int working_leaders_;
  std::vector<double> work_done_by_;
  double work_done_by_others_ = 0;
  std::vector<bool> released_;
};

}  // namespace sward
