#pragma once

#include <memory>
#include <span>
#include <vector>

#include "model/kernel/kernel.hpp"
#include "moments/records.hpp"
#include "parallel/communicator.hpp"

namespace sward {

using Field = std::vector<double>;
using View = std::span<const double>;

// A function of the lag in both of its forms.
struct Dual {
  Field nodes;
  Field modes;
};

// Where this rank's values, run after run, lie in an order that is the same on any number of ranks.
struct Placement {
  struct Run {
    std::uint64_t offset = 0;
    std::size_t count = 0;
  };

  std::uint64_t total = 0;
  std::vector<Run> runs;
};

// Calls its argument with the position and the mass of each point.
using PointMasses = std::function<void(const std::function<void(const Point&, double)>&)>;
using SlabSink = std::function<void(const Slab&)>;

// All that the equations know of space. A function is given by its values at nodes, where products
// are taken, or by its modes (Fourier integrals), where convolutions are products. Each rank holds
// a share of both, which may be empty. Virtual methods are collective.
class Space {
 public:
  Space(const GridShape& shape, Communicator group) : shape_(shape), group_(std::move(group)) {}
  virtual ~Space() = default;
  Space(const Space&) = delete;
  Space& operator=(const Space&) = delete;

  const GridShape& shape() const { return shape_; }
  const Communicator& group() const { return group_; }
  std::size_t node_count() const { return weights_.size(); }
  std::size_t mode_count() const { return laplacian_.size(); }
  // Of each node: the length of its lag, and the volume that it stands for.
  const Field& distances() const { return distances_; }
  const Field& weights() const { return weights_; }
  // -q^2 of each mode.
  const Field& laplacian() const { return laplacian_; }
  const Placement& placement(bool modal) const { return modal ? mode_places_ : node_places_; }

  virtual void to_modes(View nodes, std::span<double> modes) = 0;
  virtual void to_nodes(View modes, std::span<double> nodes) = 0;
  // The integral of a product, the same to the last bit on any number of ranks.
  virtual double integral(View first, View second) const = 0;

  // A kernel that may multiply a field: never negative, and of unit mass.
  virtual Dual sample(const Kernel& kernel) = 0;
  // A kernel that is only convolved with or added.
  virtual Dual displacement(const Kernel& kernel) { return sample(kernel); }
  // The transform of the Dirac delta is 1.
  Dual delta() const;

  // The integrals over balls around 0. With `atom`, the function may hold a delta at 0.
  virtual std::vector<double> ball_integrals(View nodes, View radii, bool atom) = 0;
  // The values at the nodes nearest to the distances 0, step, 2 step, ... along one line.
  virtual std::vector<double> profile(View nodes, double step, int count) const = 0;
  // Hands out `nodes` + `offset` over the whole space.
  virtual void hand_out(View nodes, double offset, const SlabSink& sink) const = 0;

  Dual from_nodes(Field nodes);
  Dual from_modes(Field modes);
  // The largest value on any rank, and at least 0.
  double largest(View values) const;

 protected:
  GridShape shape_;
  Communicator group_;
  Field distances_;
  Field weights_;
  Field laplacian_;
  Placement node_places_;
  Placement mode_places_;
};

// The space of a shape, with its nodes fitted to where these kernels jump. With `concentrated`,
// mass may sit at or very near 0. A shape of dimension 0 has no nodes: the mean field.
std::unique_ptr<Space> make_space(const GridShape& shape, const std::vector<Kernel>& kernels,
                                  bool concentrated, const Communicator& group);

}  // namespace sward
