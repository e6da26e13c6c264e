#include "moments/spaces/space.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "moments/spaces/grid_space.hpp"
#include "moments/spaces/kernel_traits.hpp"
#include "moments/spaces/radial_space.hpp"

namespace sward {
namespace {

// Without nodes there is no covariance, and the moment equations are the mean field.
class EmptySpace final : public Space {
 public:
  using Space::Space;

  void to_modes(View, std::span<double>) override {}
  void to_nodes(View, std::span<double>) override {}
  double integral(View, View) const override { return 0; }
  Dual sample(const Kernel&) override { return {}; }
  std::vector<double> ball_integrals(View, View radii, bool) override {
    return Field(radii.size());
  }
  std::vector<double> profile(View, double, int count) const override { return Field(count); }
  void hand_out(View, double, const SlabSink&) const override {}
};

}  // namespace

std::string describe(const GridShape& shape) {
  if (shape.dimension == 0) return "no grid";
  if (shape.radial) {
    return fmt::format("{} radial modes up to distance {:.4g}", shape.points[0], shape.extent[0]);
  }
  std::string points;
  std::string extent;
  for (int axis = 0; axis < shape.dimension; ++axis) {
    points += fmt::format("{}{}", axis > 0 ? " x " : "", shape.points[axis]);
    extent += fmt::format("{}{:.4g}", axis > 0 ? " x " : "", shape.extent[axis]);
  }
  return points + " points over " + extent;
}

Dual Space::delta() const {
  Dual dual{Field(node_count()), Field(mode_count(), 1.0)};
  if (group_.rank() == 0 && node_count() > 0) dual.nodes[0] = 1 / weights_[0];
  return dual;
}

Dual Space::from_nodes(Field nodes) {
  Dual dual{std::move(nodes), Field(mode_count())};
  to_modes(dual.nodes, dual.modes);
  return dual;
}

Dual Space::from_modes(Field modes) {
  Dual dual{Field(node_count()), std::move(modes)};
  to_nodes(dual.modes, dual.nodes);
  return dual;
}

double Space::largest(View values) const {
  double most = 0;
  for (const double value : values) most = std::max(most, value);
  return group_.max(most);
}

std::unique_ptr<Space> make_space(const GridShape& shape, const std::vector<Kernel>& kernels,
                                  bool concentrated, const Communicator& group) {
  if (shape.dimension == 0) return std::make_unique<EmptySpace>(shape, group);
  if (shape.radial) return make_radial_space(shape, kernels, concentrated, group);
  std::vector<double> jumps;
  for (const auto& kernel : kernels) {
    if (const auto radius = jump_radius(kernel)) jumps.push_back(*radius);
  }
  return std::make_unique<GridSpace>(shape, Symmetry::even, jumps, group);
}

}  // namespace sward
