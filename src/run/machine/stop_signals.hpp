#pragma once

#include <array>
#include <csignal>
#include <string>

namespace sward {

// While one lives, SIGUSR1, SIGTERM and SIGINT ask for a clean stop, a file size limit is an error
// with a message, and a log whose reader has gone is lost without ending the run. A second SIGINT,
// over a second after the first, ends the process at once.
class StopSignals {
 public:
  StopSignals();
  ~StopSignals();
  StopSignals(const StopSignals&) = delete;
  StopSignals& operator=(const StopSignals&) = delete;

  // The same for the rest of the process.
  static void install_handlers();
  static void note_stop_file();

  // The number of the last one that this process got, or kStopFile, or 0.
  static constexpr int kStopFile = 1000;
  static int received();
  // Completes "stopped ...", given that number.
  static std::string cause(int signal);

 private:
  static constexpr std::array kHandled{SIGUSR1, SIGTERM, SIGINT, SIGXFSZ, SIGPIPE};
  std::array<struct sigaction, kHandled.size()> before_{};
};

}  // namespace sward
