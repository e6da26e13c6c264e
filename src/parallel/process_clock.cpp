#include "parallel/process_clock.hpp"

#include <chrono>

namespace sward {
namespace {

const auto kProcessStart = std::chrono::steady_clock::now();

}  // namespace

double process_seconds() {
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - kProcessStart).count();
}

}  // namespace sward
