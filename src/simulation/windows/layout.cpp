#include "simulation/windows/layout.hpp"

#include "simulation/windows/plan/window_length.hpp"

namespace sward::engine {

const WindowPlan& Layout::plan_for(const Window& window, const Crowd& crowd) const {
  const auto known = known_plans_.find(crowd);
  if (known != known_plans_.end()) return known->second;
  return known_plans_[crowd] = plan_window(window.rules, window.channels, crowd);
}

void Layout::choose(Window& window, const Segments& segments, const Communicator& group,
                    std::uint64_t individuals) {
  const Domain& domain = window.rules.model.domain;
  constexpr std::size_t kMostKnown = 2048;
  if (known_plans_.size() > kMostKnown) known_plans_.clear();
  const double count = round_coarsely(double(individuals) + 1, 4);
  // A plan also serves a window that is a little shorter.
  double length = round_coarsely(window.length, 8);
  if (length < window.length) length = round_coarsely(1.13 * length, 8);
  Crowd& crowd = crowd_ = {length, count, cells_for(count), domain.size};
  crowd.strength_shares = window.strength_shares;
  plan_ = &plan_for(window, crowd);

  // Cells much wider than a kernel suit a sparse population, but not a colony in an empty domain.
  squeezed_ = false;
  if (individuals >= 64 && plan_->cell > 6 * finest_cell(window.rules)) {
    find_occupancy(group, segments, occupancy_);
    double share = 1;
    for (int axis = 0; axis < domain.dimension; ++axis) {
      const double kept = round_coarsely(occupancy_[axis].kept(), 8) / SqueezedAxis::kBins;
      crowd.extent[axis] *= kept;
      share *= kept;
    }
    squeezed_ = share < 0.25;
    if (squeezed_) plan_ = &plan_for(window, crowd);
  }
  grid_ = grid_of_width(domain, plan_->cell);

  halo_reach_ = plan_->halo_reach;
  for (const ChannelPlan& channel : plan_->channels)
    crowd.close_floors.push_back(channel.close_floor);
  window.close_floors = crowd.close_floors;
  if (!window.rules.counts_members()) return;
  // A box of the coarsest cells reaches less than two of them beyond its slice, or its close pairs.
  crowd.near_reach = plan_->halo_reach;
  double widest = 0;
  const CellGrid coarsest = grid_of_width(domain, plan_for_members(window, 0).cell);
  for (int axis = 0; axis < domain.dimension; ++axis)
    widest = std::max(widest, coarsest[axis].width);
  if (group.size() > 1) halo_reach_ += 2 * widest;
}

const WindowPlan& Layout::plan_for_members(const Window& window, std::uint64_t members) const {
  constexpr double kCellsPerMember = 8, kMostCoarsening = 16;
  Crowd crowd = crowd_;
  crowd.individuals = round_coarsely(double(members) + 1, 1);
  crowd.cells =
      std::clamp(kCellsPerMember * crowd.individuals, crowd_.cells / kMostCoarsening, crowd_.cells);
  return plan_for(window, crowd);
}

}  // namespace sward::engine
