#include "run/machine/watchdog.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <cstdlib>

#include "io/text/text_input.hpp"
#include "io/text/text_output.hpp"
#include "model/errors.hpp"
#include "parallel/process_clock.hpp"
#include "run/machine/stop_signals.hpp"

namespace sward {
namespace {

constexpr double kShareOfStakeToWait = 0.1;
// Of all the ranks but the first, which would otherwise load a cluster's file system.
constexpr double kLooksPerSecond = 500;

struct Farewell {
  int exit_code = kExitStopped;
  std::string words{};  // empty until there is a result
  ResultPaths paths{};
  FailureMark mark{};
};

std::mutex watchdog_mutex;
Farewell farewell;
std::atomic<double> unsaved_since = 0, most_unsaved = 0, last_saving = -INFINITY;

double patience_for_a_stop() {
  const char* text = std::getenv("SWARD_STOP_PATIENCE");
  const double seconds = text == nullptr ? 2 : whole_text_as<double>(text).value_or(-1);
  if (seconds >= 0) return seconds;
  throw InputError("SWARD_STOP_PATIENCE: expected a number of seconds, not " + in_quotes(text));
}

// The files are all that this thread can know of other ranks, which would end along with this one.
bool is_anyone_saving() {
  return !farewell.paths.result.empty() && holds_draft(farewell.paths.checkpoints());
}

}  // namespace

Watchdog::Watchdog(const Communicator& world, std::string stop_file, double deadline)
    : speaks_(world.rank() == 0),
      stop_file_(std::move(stop_file)),
      deadline_(deadline),
      patience_(patience_for_a_stop()),
      seconds_between_looks_(std::max(0.25, speaks_ ? 0 : world.size() / kLooksPerSecond)) {
  look_for_stop_file(process_seconds());
  thread_ = std::thread(&Watchdog::watch, this);
}

Watchdog::~Watchdog() {
  {
    const std::scoped_lock lock(watchdog_mutex);
    is_dismissed_ = true;
  }
  dismissal_.notify_one();
  thread_.join();
}

void Watchdog::guard(const ResultPaths& paths, FailureMark mark) {
  const std::scoped_lock lock(watchdog_mutex);
  farewell = {kExitStopped,
              "without waiting for the work in hand; run it again with --resume to continue " +
                  paths.result.string(),
              paths, mark};
}

void Watchdog::leave_with(int exit_code, const std::string& words) {
  const std::scoped_lock lock(watchdog_mutex);
  farewell = {exit_code, words};
}

void Watchdog::at_stake(double since, double most) {
  unsaved_since.store(since, std::memory_order_relaxed);
  most_unsaved.store(most, std::memory_order_release);
}

void Watchdog::all_saved() {
  last_saving = process_seconds();
  most_unsaved = 0;
}

void Watchdog::look_for_stop_file(double now) {
  if (stop_file_.empty() || now < next_look_ || StopSignals::received() != 0) return;
  next_look_ = now + seconds_between_looks_;
  if (::access(stop_file_.c_str(), F_OK) == 0) StopSignals::note_stop_file();
}

bool Watchdog::is_due(double now) {
  if (StopSignals::received() != 0 || now >= deadline_) asked_ = std::min(asked_, now);
  if (now < asked_) return false;
  const double most = most_unsaved, stake = std::min(most, asked_ - unsaved_since);
  // The launcher ends all ranks once one has left, so the first gets time to have its say.
  const double due = std::max({asked_ + patience_, asked_ + kShareOfStakeToWait * stake,
                               last_saving + patience_ / 2}) +
                     (speaks_ ? 0 : 0.5);
  if (now < due) return false;
  if (!is_anyone_saving()) return true;
  last_saving = now;
  return false;
}

void Watchdog::watch() {
  std::unique_lock lock(watchdog_mutex);
  while (!dismissal_.wait_for(lock, std::chrono::milliseconds(50), [&] { return is_dismissed_; })) {
    look_for_stop_file(process_seconds());
    if (is_due(process_seconds())) leave();
  }
}

void Watchdog::leave() const {
  remove_transients_for_good();
  farewell.mark.set_stopped(farewell.paths.result);
  const std::string cause = StopSignals::cause(StopSignals::received());
  const std::string text =
      farewell.words.empty()
          ? fmt::format("sward: nothing was written, as it was stopped {} while it started\n",
                        cause)
          : fmt::format("sward: stopped {} {}\n", cause, farewell.words);
  // Not by stdio, whose lock the other thread may hold.
  [[maybe_unused]] const auto written =
      ::write(STDERR_FILENO, text.data(), speaks_ ? text.size() : 0);
  ::_exit(farewell.exit_code);
}

}  // namespace sward
