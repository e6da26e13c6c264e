#pragma once

#include <array>
#include <cmath>
#include <vector>

#include "simulation/windows/plan/channels.hpp"
#include "simulation/windows/plan/sum_plan.hpp"

namespace sward::engine {

// A horizontal slice of a channel's envelope: the heights from `floor` to `floor + height`, which
// only pairs within `radius` reach. Each slice is a Poisson process of its own.
struct Slice {
  double floor = 0;
  double height = 0;
  double radius = 0;
  double reach = 0;                       // the radius plus how far the pair can stray
  std::array<double, 3> images{1, 1, 1};  // periodic images within the radius

  double height_at(double share) const { return floor + height * share; }
  double image_count() const { return images[0] * images[1] * images[2]; }
};

struct ChannelPlan {
  std::vector<Slice> near;  // sources come from the halo
  std::vector<Slice> wide;  // sources are fetched one by one
  // Above this height, which only pairs within `close_radius` reach, each pair has its own clock.
  double close_floor = 0;
  double close_radius = 0;
};

// All that the choice of cells and slices depends on; none of it knows of ranks.
struct Crowd {
  double window_length = 0;
  double individuals = 0;
  double cells = 0;                       // the most to sort them into
  std::array<double, 3> extent{1, 1, 1};  // the occupied length of each axis
  double near_reach = INFINITY;  // slices that reach farther are wide, however few they meet
  std::vector<double> strength_shares{};  // as in Opening
  std::vector<double> close_floors{};     // the same; empty if they are to be chosen

  auto operator<=>(const Crowd&) const = default;
};

struct WindowPlan {
  double cell = 0;        // the least width of the cells that sources are sorted into
  double wide_cell = 0;   // the same for wide slices
  double halo_reach = 0;  // of near slices, close pairs and sums
  std::vector<ChannelPlan> channels;
  std::vector<SumPlan> sums;  // by pool
};

// Finer cells bound kernels more tightly, which pays while they all fit in the cache.
double cells_for(double individuals);

// Cells finer than this would bound no kernel more tightly; infinite without interactions.
double finest_cell(const WindowRules& rules);

WindowPlan plan_window(const WindowRules& rules, const std::vector<Channel>& channels,
                       const Crowd& crowd);

}  // namespace sward::engine
