#pragma once

#include <chrono>

#include "simulation/realization.hpp"

namespace sward::engine {

// In the order of EngineProfile::kPhases.
enum class Phase { start, propose, place, aim, resolve, exchange, commit, measure };

// Books the time since the last call to a phase.
class PhaseTimer {
 public:
  explicit PhaseTimer(EngineProfile& profile) : profile_(profile) {}

  void restart() { last_ = std::chrono::steady_clock::now(); }
  void book(Phase phase) {
    const auto before = last_;
    restart();
    profile_.seconds[static_cast<std::size_t>(phase)] +=
        std::chrono::duration<double>(last_ - before).count();
  }

 private:
  EngineProfile& profile_;
  std::chrono::steady_clock::time_point last_;
};

}  // namespace sward::engine
