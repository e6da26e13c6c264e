#pragma once

#include <chrono>

namespace sward {

inline const auto kProcessStart = std::chrono::steady_clock::now();

// Wall time since the program was loaded.
inline double process_seconds() {
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - kProcessStart).count();
}

}  // namespace sward
