#pragma once

#include <map>

#include "simulation/space/cell_grid.hpp"
#include "simulation/windows/plan/slices.hpp"
#include "simulation/windows/window.hpp"

namespace sward::engine {

// The cells and slices of a window.
class Layout {
 public:
  // Collective, for the survivors alone, as the close floors that it gives the window have a say in
  // its end. `individuals` is their number on all ranks.
  void choose(Window& window, const Segments& segments, const Communicator& group,
              std::uint64_t individuals);

  const WindowPlan& plan() const { return *plan_; }
  // For an index of so many rows on all ranks: fewer get coarser cells, which are quicker to fill.
  const WindowPlan& plan_for_members(const Window& window, std::uint64_t members) const;
  // Enough for every plan of this window.
  double halo_reach() const { return halo_reach_; }
  const CellGrid& grid() const { return grid_; }
  // Other cells over the same occupied part of the domain.
  CellGrid grid_of_width(const Domain& domain, double width) const {
    return make_cell_grid(domain, width, squeezed_ ? &occupancy_ : nullptr);
  }

 private:
  const WindowPlan& plan_for(const Window& window, const Crowd& crowd) const;

  mutable std::map<Crowd, WindowPlan> known_plans_;
  const WindowPlan* plan_ = nullptr;
  Crowd crowd_;
  double halo_reach_ = 0;
  Occupancy occupancy_;
  bool squeezed_ = false;
  CellGrid grid_;
};

}  // namespace sward::engine
