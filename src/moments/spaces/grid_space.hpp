#pragma once

#include "moments/spaces/space.hpp"
#include "parallel/slab_transform.hpp"

namespace sward {

// A periodic box of cells with a node at the centre of each, the first at 0.
//
// Every kernel is isotropic, so a covariance is even in each axis: with Symmetry::even only the
// lags from 0 to extent / 2 are kept. A cell that is cut by one of the `jumps`, radii where a
// kernel steps, has one node for each side: a product of two steps then has no first-order error.
class GridSpace final : public Space {
 public:
  GridSpace(const GridShape& shape, Symmetry symmetry, std::vector<double> jumps,
            const Communicator& group);

  void to_modes(View nodes, std::span<double> modes) override;
  void to_nodes(View modes, std::span<double> nodes) override;
  double integral(View first, View second) const override;
  Dual sample(const Kernel& kernel) override;
  Dual displacement(const Kernel& kernel) override;
  std::vector<double> ball_integrals(View nodes, View radii, bool atom) override;
  std::vector<double> profile(View nodes, double step, int count) const override;
  void hand_out(View nodes, double offset, const SlabSink& sink) const override;

  // The density of point masses, each spread over three cells along every axis.
  Field deposit(const PointMasses& points) const;
  // A function of the lag, taken at the centres of the cells.
  Field at_cells(const std::function<double(const Point&)>& function) const {
    Field nodes(node_count());
    for (std::size_t cell = 0; cell < cells_; ++cell) nodes[cell] = function(lag(cell));
    spread_to_parts(nodes);
    return nodes;
  }
  // The centre of one of this rank's cells, which are its first nodes, as the shortest lag.
  Point lag(std::size_t cell) const;
  const Point& step() const { return step_; }
  // The sum over axes of symbol(q h) / h^2 for each mode.
  Field sum_over_axes(const std::function<double(double)>& symbol) const;

 private:
  using Index = std::array<std::size_t, 3>;
  // A node beyond the first of a cell.
  struct Part {
    std::size_t cell = 0;
    double share = 0;
  };

  Index cell_index(std::size_t cell) const;
  Index mode_index(std::size_t mode) const;
  double signed_index(int axis, std::size_t index) const;
  double multiplicity(const Index& index) const;
  void split_cells(const std::vector<double>& jumps);
  void place_values();
  Field cell_means(View nodes) const;
  void average_parts(View nodes, Field& means) const;
  void spread_to_parts(std::span<double> nodes) const;
  Field exact_modes(const Kernel& kernel) const;
  Field sum_images(const Kernel& kernel, double reach) const;

  Symmetry symmetry_;
  Index lengths_;
  SlabTransform transform_;
  Point step_{};
  double cell_volume_ = 1;
  double volume_ = 1;
  std::size_t cells_;
  std::vector<Part> parts_;  // in the order of their cells
  Field means_;
};

}  // namespace sward
