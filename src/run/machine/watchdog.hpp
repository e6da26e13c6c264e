#pragma once

#include <cmath>
#include <condition_variable>
#include <mutex>
#include <string>
#include <thread>

#include "io/files.hpp"
#include "io/result/failure_mark.hpp"
#include "parallel/communicator.hpp"

namespace sward {

inline constexpr int kExitStopped = 75;  // EX_TEMPFAIL

// Ends the process when a stop is not obeyed in time, whatever it is doing. That is safe because a
// kill is. It waits for two seconds, or for a tenth of the work at stake if that is longer, and for
// any checkpoint that is being written. The static methods have no effect unless one lives.
class Watchdog {
 public:
  // The stop file, if there is one, and the deadline, by process_seconds(), ask for a stop too.
  explicit Watchdog(const Communicator& world, std::string stop_file = "",
                    double deadline = INFINITY);
  ~Watchdog();
  Watchdog(const Watchdog&) = delete;
  Watchdog& operator=(const Watchdog&) = delete;

  // From now on a stop leaves this result to be resumed.
  static void guard(const ResultPaths& paths, FailureMark mark);
  // From now on it ends with this code, and rank 0 says this after the cause.
  static void leave_with(int exit_code, const std::string& words);
  // The work since this time is not saved, but at most so many seconds of it.
  static void at_stake(double since, double most);
  // Nothing is at stake any more. What is left to do gets a moment.
  static void all_saved();

 private:
  void look_for_stop_file(double now);
  bool is_due(double now);
  void watch();
  [[noreturn]] void leave() const;

  const bool speaks_;
  const std::string stop_file_;
  const double deadline_, patience_, seconds_between_looks_;
  double next_look_ = 0;
  double asked_ = INFINITY;
  bool is_dismissed_ = false;
  std::condition_variable dismissal_;
  std::thread thread_;
};

}  // namespace sward
