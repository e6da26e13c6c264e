#pragma once

#include <map>

#include "moments/field/field_grid.hpp"

namespace sward {

// The stretches at which a kernel is sampled, in increasing order; just 1 if it has no formula.
// Any other is a mixture of its two neighbours, with the right variance.
std::vector<double> stretch_ladder(const Model& model, const KernelSpec& spec,
                                   const GridShape& shape);

// What dispersal or a move does to a density. Methods are collective.
class FieldDisplacement {
 public:
  FieldDisplacement(const Model& model, const KernelSpec& spec, FieldGrid& grid);

  const KernelSpec& spec() const { return spec_; }
  // Whether it is a convolution with one even kernel, and then that kernel's modes.
  bool is_plain() const;
  View modes() { return rung(0).front().modes; }

  // Where those that set out land. `stretch` is empty without a formula.
  void spread(View departures, View stretch, std::span<double> arrivals);
  // For each place of departure, the mean of a function where they land, with 0 for the lost.
  void gather(View function, View stretch, std::span<double> means);

 private:
  // The Hartley transform turns a convolution into a product only for an even kernel. A shifted
  // one is a sum of parts, each odd along some axes, whose results are reversed along those.
  struct Part {
    std::vector<int> odd_axes;
    Field modes;
  };

  const std::vector<Part>& rung(std::size_t index);
  // Calls visit(the rung, each node's share of it) for those in use on any rank.
  template <class Visit>
  void for_each_rung(View stretch, Visit visit);
  void add_odd_parts(const std::vector<Part>& parts, View modes, bool backwards,
                     std::span<double> sum);

  KernelSpec spec_;
  Kernel kernel_;
  FieldGrid& grid_;
  std::vector<double> ladder_;
  std::map<std::size_t, std::vector<Part>> rungs_;  // the even part first
};

}  // namespace sward
