#pragma once

#include "model/model.hpp"
#include "moments/spaces/grid_space.hpp"
#include "parallel/exchange.hpp"

namespace sward {

// The domain as part of a periodic grid, which is twice as long along each axis that has walls.
// A density is 0 in the added part, so that a convolution finds no images there. What lands there
// has crossed a wall, and is folded back or dropped. Methods that take nodes are collective.
class FieldGrid {
 public:
  // `shape` covers the domain. Nodes lie at 0, step, ..., or with `centred` half a step further.
  FieldGrid(const Domain& domain, const GridShape& shape, bool centred, const Communicator& group);

  static GridShape periodic_shape(const Domain& domain, GridShape shape);

  const Domain& domain() const { return domain_; }
  const GridShape& shape() const { return shape_; }
  bool is_centred() const { return offset_ > 0; }
  GridSpace& space() { return space_; }
  const GridSpace& space() const { return space_; }
  const Communicator& group() const { return space_.group(); }

  // This rank's nodes inside the domain, and where each lies.
  const std::vector<std::size_t>& cells() const { return cells_; }
  Point place(std::size_t node) const;
  // 1 at those nodes and 0 at the others.
  const Field& inside() const { return inside_; }
  // This rank's node with these indices, taken periodically.
  std::optional<std::size_t> node_at(const std::array<std::int64_t, 3>& index) const;

  // Sets what lies outside the domain to 0.
  void crop(std::span<double> nodes) const;
  // Folds back what lies beyond reflecting walls, and drops the rest.
  void land(std::span<double> nodes);
  // Continues a function beyond the walls by its mirror image, times `absorbing_sign` at an
  // absorbing one.
  void extend(std::span<double> nodes, double absorbing_sign);
  // f(-x) along one axis, for a function of the lag.
  Field reversed(View nodes, int axis) { return mirror_image(nodes, axis, 0); }

  // The density of point masses, none of which is lost at a wall.
  Field deposit(const PointMasses& points);
  double mean(View nodes) const { return space_.integral(nodes, inside_) / domain_.volume(); }
  void hand_out(View nodes, const SlabSink& sink) const;

 private:
  std::array<std::size_t, 3> index_of(std::size_t node) const;
  // Index k goes to `pivot` - k.
  Field mirror_image(View nodes, int axis, int pivot);
  void add_wall_images(std::span<double> nodes, double absorbing_sign);

  Domain domain_;
  GridShape shape_;
  double offset_;  // of the first node, in steps
  GridSpace space_;
  std::size_t first_node_;
  std::vector<std::size_t> cells_;
  Field inside_;
  std::vector<std::uint64_t> owner_of_row_;
  Exchanger exchanger_;
};

}  // namespace sward
