#pragma once

#include <array>
#include <cstdint>

#include "simulation/rules/motion.hpp"
#include "simulation/windows/plan/window_rules.hpp"

namespace sward::engine {

struct Crowd;

// How the sources of one pool are indexed for sums in a window.
struct SumPlan {
  // An actor's path is followed through so many more halvings than the sources'.
  static constexpr int kActorHalvings = 4;
  static constexpr int kMostHalvings = 4;

  double cell = 0;              // along the first axis
  std::int64_t line_cells = 1;  // a line is so many of those wide
  std::size_t first_shell = 0;  // of the kernel: a first try adds up only the sources within it
  double stray = 0;             // of a pair, from its rows' positions
  double reach = 0;             // of the halo that it needs

  // Diffusing sources have a position for each of 2^halvings parts of the window.
  int halvings = 0;
  double blur = 0;        // the error of a distance between those positions
  double rough_blur = 0;  // and between rows' positions
};

SumPlan plan_sums(const WindowRules& rules, const SumPool& pool, const Crowd& crowd);

}  // namespace sward::engine
