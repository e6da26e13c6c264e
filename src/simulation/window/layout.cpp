#include "simulation/window/layout.hpp"

#include "simulation/plan/window_length.hpp"

namespace sward::engine {

const WindowPlan& Layout::plan_for(const Window& window, const Crowd& crowd) {
  constexpr std::size_t kMostKnown = 2048;
  if (known_plans_.size() > kMostKnown) known_plans_.clear();
  const auto known = known_plans_.find(crowd);
  if (known != known_plans_.end()) return known->second;
  return known_plans_[crowd] = plan_window(window.rules, window.channels, crowd);
}

void Layout::choose(const Window& window, const Segments& segments, const Communicator& group,
                    std::uint64_t individuals) {
  const Domain& domain = window.rules.model.domain;
  Crowd crowd{window.length, round_coarsely(double(individuals) + 1, 4), domain.size};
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
}

}  // namespace sward::engine
