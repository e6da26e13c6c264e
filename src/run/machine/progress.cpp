#include "run/machine/progress.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <filesystem>
#include <fstream>

#include "parallel/process_clock.hpp"
#include "run/machine/durations.hpp"

namespace sward {
namespace {

constexpr int kBarWidth = 30;
constexpr double kBarSeconds = 0.2;
constexpr double kFirstLogSeconds = 5;
constexpr double kLongestLogSeconds = 600;

// mpirun gives its ranks a pipe, so ask where its own standard error goes. Since Open MPI 5 it
// becomes prterun, which holds text back until a line ends, and so cannot show a bar.
bool errors_reach_terminal() {
  if (::isatty(STDERR_FILENO) != 0) return true;
  const std::filesystem::path parent = fmt::format("/proc/{}", ::getppid());
  std::string name;
  std::ifstream(parent / "comm") >> name;
  if (!name.starts_with("mpirun") && !name.starts_with("mpiexec") && name != "orterun") {
    return false;
  }
  std::error_code unknown;
  const std::string device = std::filesystem::read_symlink(parent / "fd/2", unknown);
  return device.starts_with("/dev/pts/") || device.starts_with("/dev/tty");
}

// A log that cannot be written is no reason to fail.
void print_to_log(const std::string& text) { std::fputs(text.c_str(), stderr); }

}  // namespace

void print_warning(const std::string& text) { print_to_log("sward: warning: " + text + "\n"); }

std::string counted(std::uint64_t count, const std::string& noun) {
  return fmt::format("{} {}{}", count, noun, count == 1 ? "" : "s");
}

Progress::Progress(std::string label, bool silent)
    : label_(std::move(label)),
      silent_(silent),
      on_terminal_(!silent && errors_reach_terminal()),
      start_(process_seconds()),
      next_update_(start_ + (on_terminal_ ? kBarSeconds : kFirstLogSeconds)),
      pace_time_(start_) {}

void Progress::begin(double all, double pending, bool from_checkpoints) {
  all_ = all;
  pending_ = pending;
  pace_done_ = 1 - pending / all;
  pace_begins_ = start_ + (from_checkpoints ? 1 : 0);
}

std::string Progress::time_left(double now, double done) const {
  if (done <= pace_done_) return "time left unknown";
  return describe_duration((1 - done) / (done - pace_done_) * (now - pace_time_)) + " left";
}

void Progress::update(double work_done) {
  if (silent_) return;
  const double now = process_seconds();
  const double done = std::clamp(1 - (pending_ - work_done) / all_, 0.0, 1.0);
  if (now >= next_update_ && on_terminal_) {
    const auto filled = static_cast<std::size_t>(done * kBarWidth);
    print_to_log(fmt::format("\r{} [{:<{}}] {:3.0f}%  {}\033[K", label_, std::string(filled, '#'),
                             kBarWidth, 100 * done, time_left(now, done)));
    bar_shown_ = true;
    next_update_ = now + kBarSeconds;
  } else if (now >= next_update_) {
    print_to_log(fmt::format("{}: {:.1f}% after {}, {}\n", label_, 100 * done,
                             describe_duration(now - start_), time_left(now, done)));
    next_update_ = now + std::min(now - start_, kLongestLogSeconds);
  }
  if (now >= pace_begins_ && work_done > 0) {
    pace_begins_ = INFINITY;
    pace_time_ = now;
    pace_done_ = done;
  }
}

void Progress::clear_bar() {
  if (bar_shown_) print_to_log("\r\033[K");
  bar_shown_ = false;
}

void Progress::warn(const std::string& text) {
  clear_bar();
  print_warning(text);
}

}  // namespace sward
