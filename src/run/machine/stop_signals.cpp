#include "run/machine/stop_signals.hpp"

#include <atomic>
#include <cstdint>
#include <ctime>

namespace sward {
namespace {

std::atomic<int> last_stop_signal{0};
std::atomic<std::int64_t> first_interrupt_ms{0};
int stop_signal_users = 0;

void note_stop_signal(int signal) {
  last_stop_signal = signal;
  if (signal != SIGINT) return;
  // Launchers may deliver one interrupt twice.
  timespec now{};
  clock_gettime(CLOCK_MONOTONIC, &now);
  const std::int64_t now_ms = now.tv_sec * 1000 + now.tv_nsec / 1000000;
  if (first_interrupt_ms == 0) first_interrupt_ms = now_ms;
  if (now_ms - first_interrupt_ms > 1000) {
    std::signal(SIGINT, SIG_DFL);
    std::raise(SIGINT);
  }
}

}  // namespace

StopSignals::StopSignals() {
  if (stop_signal_users++ == 0) first_interrupt_ms = last_stop_signal = 0;
  for (std::size_t k = 0; k < kHandled.size(); ++k) sigaction(kHandled[k], nullptr, &before_[k]);
  install_handlers();
}

void StopSignals::install_handlers() {
  for (const int signal : kHandled) {
    struct sigaction action {};
    action.sa_handler = signal == SIGXFSZ || signal == SIGPIPE ? SIG_IGN : note_stop_signal;
    action.sa_flags = SA_RESTART;
    sigaction(signal, &action, nullptr);
  }
}

StopSignals::~StopSignals() {
  --stop_signal_users;
  for (std::size_t k = 0; k < kHandled.size(); ++k) sigaction(kHandled[k], &before_[k], nullptr);
}

void StopSignals::note_stop_file() { last_stop_signal = kStopFile; }

int StopSignals::received() { return last_stop_signal.load(std::memory_order_relaxed); }

std::string StopSignals::cause(int signal) {
  if (signal == 0) return "before the time limit";
  if (signal == kStopFile) return "by its --stop-file";
  if (signal == SIGUSR1) return "by SIGUSR1";
  return signal == SIGTERM ? "by SIGTERM" : "by SIGINT";
}

}  // namespace sward
