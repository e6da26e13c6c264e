#pragma once

#include "moments/classes/solver_model.hpp"
#include "moments/records.hpp"

namespace sward {

// The least even number of points, at least `wanted`, that FFTW transforms quickly.
int fast_points(double wanted);

// The most ranks that pay for a grid of `values` stored values: each needs 8 rows and 60,000
// values, or the exchange takes longer than the transform.
int useful_ranks_for(const GridShape& grid, double values);

// The distance that a diffusing pair drifts apart in the time of a typical event; 0 without any.
double diffusion_length(const Processes& processes, int species);

// About 3.2 Gauss nodes for each mode, and ten narrow panels at the origin and the kernels' edges.
inline double radial_nodes(const GridShape& grid) { return 3.2 * grid.points[0] + 120; }

// Which grids a solve of one closure tries.
class GridChoice {
 public:
  GridChoice(const SolverModel& model, const Closure& closure);

  // The coarsest that resolves the kernels, in the smallest box that may do.
  const GridShape& first() const { return first_; }
  // The same step in a box twice as wide; none if the box is given or is the domain.
  std::optional<GridShape> wider(const GridShape& grid) const;
  // The same box with a smaller step.
  GridShape finer(const GridShape& grid) const;
  // The user's `points` in this box, if there are any, and a coarser grid to compare them with.
  std::optional<GridShape> given(const GridShape& grid) const;
  GridShape coarser(const GridShape& grid) const;

  // Where no solver was named, the radial one is tried if the grid would be slow. It stands for the
  // domain only while the covariance ends within half of it; false tells that it does not.
  bool stands_for_domain(const GridShape& grid) const;
  void fall_back_to_grid();

  // Whether errors fall only as a power of the step.
  bool is_rough() const { return rough_; }
  bool has_steps() const { return has_steps_; }
  bool resolves(const GridShape& grid) const;
  // Whether the automatic choice may go to this grid.
  bool is_small_enough(const GridShape& grid) const;
  // The values that are stored for all covariances, and the work of one right-hand side in the
  // same unit.
  double values(const GridShape& grid) const;
  double cost(const GridShape& grid) const;

 private:
  void find_lengths(const Model& model);
  bool prefers_radial(const Model& model) const;
  void choose_first(bool radial);
  void choose_box();

  MomentSettings settings_;
  Domain domain_;
  int pairs_;
  bool feels_domain_ = false;
  bool rough_ = false;
  bool has_steps_ = false;
  double finest_length_ = 0;
  double step_ = 0;  // the largest that resolves every kernel
  double span_ = 0;  // a box that holds most of the covariance
  GridShape first_;
};

}  // namespace sward
