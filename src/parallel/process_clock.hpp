#pragma once

#include <chrono>

namespace sward {

inline const auto kProcessStart = std::chrono::steady_clock::now();

// Wall time since the program was loaded.
inline double process_seconds() {
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - kProcessStart).count();
}

// While one lives, this process counts as waiting for other ranks.
class Waiting {
 public:
  Waiting() { seconds_ -= process_seconds(); }
  ~Waiting() { seconds_ += process_seconds(); }
  Waiting(const Waiting&) = delete;
  Waiting& operator=(const Waiting&) = delete;

  static double seconds() { return seconds_; }

 private:
  static inline double seconds_ = 0;
};

// Wall time without that spent in reductions and exchanges.
inline double busy_seconds() { return process_seconds() - Waiting::seconds(); }

}  // namespace sward
