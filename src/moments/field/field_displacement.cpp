#include "moments/field/field_displacement.hpp"

#include <algorithm>
#include <cmath>

#include "model/formula/ranges.hpp"
#include "moments/field/field_kernel.hpp"
#include "moments/spaces/kernel_traits.hpp"

namespace sward {

std::vector<double> stretch_ladder(const Model& model, const KernelSpec& spec,
                                   const GridShape& shape) {
  if (!spec.stretch) return {1};
  const Interval range =
      spec.stretch->extremes_with([&](Variable input) { return range_of(model, input); }).bounds;
  const double width =
      kernel_scale(Kernel(spec, model.domain, KernelUse::displacement), shape.dimension);
  double side = 0, step = HUGE_VAL;
  for (int axis = 0; axis < shape.dimension; ++axis) {
    side = std::max(side, shape.extent[axis]);
    step = std::min(step, shape.extent[axis] / shape.points[axis]);
  }
  // A draw is as likely as its opposite, so only the size of a stretch counts. At 10,000 sides a
  // kernel is even over the domain, or all lost; below a step it cannot be sampled.
  const double greatest = std::min(std::max(-range.low, range.high), 1e4 * side / width);
  const double least = std::clamp(std::max(range.low, -range.high), 0.0, greatest);
  const double lowest = std::clamp(0.7 * step / width, least, greatest);
  if (greatest == 0) return {0};
  std::vector<double> ladder;
  if (least < lowest) ladder.push_back(0);
  // The rungs close up with the grid, so that the estimate of the error sees them too.
  const double ratio = std::clamp(1 + 8 * step / side, 1.03, 1.25);
  const int gaps = static_cast<int>(std::ceil(std::log(greatest / lowest) / std::log(ratio)));
  for (int k = 0; k < gaps; ++k)
    ladder.push_back(lowest * std::pow(greatest / lowest, 1.0 * k / gaps));
  ladder.push_back(greatest);
  return ladder;
}

FieldDisplacement::FieldDisplacement(const Model& model, const KernelSpec& spec, FieldGrid& grid)
    : spec_(spec),
      kernel_(spec, model.domain, KernelUse::displacement),
      grid_(grid),
      ladder_(stretch_ladder(model, spec, grid.shape())) {}

bool FieldDisplacement::is_plain() const {
  return !grid_.domain().has_walls() && !spec_.stretch && spec_.shift == Point{};
}

const std::vector<FieldDisplacement::Part>& FieldDisplacement::rung(std::size_t index) {
  auto& parts = rungs_[index];
  if (!parts.empty()) return parts;
  // They hold nodes until the last loop.
  parts.push_back({{}, sample_displacement(grid_, kernel_, ladder_[index], spec_.shift)});
  for (int axis = 0; axis < 3; ++axis) {
    if (spec_.shift[axis] == 0) continue;
    for (std::size_t k = parts.size(); k-- > 0;) {
      Part odd{parts[k].odd_axes, grid_.reversed(parts[k].modes, axis)};
      odd.odd_axes.push_back(axis);
      for (std::size_t node = 0; node < odd.modes.size(); ++node) {
        odd.modes[node] = (parts[k].modes[node] - odd.modes[node]) / 2;
        parts[k].modes[node] -= odd.modes[node];
      }
      parts.push_back(std::move(odd));
    }
  }
  for (Part& part : parts) part.modes = grid_.space().from_nodes(std::move(part.modes)).modes;
  return parts;
}

template <class Visit>
void FieldDisplacement::for_each_rung(View stretch, Visit visit) {
  if (ladder_.size() == 1) return visit(rung(0), grid_.inside());
  std::vector<std::size_t> lower(stretch.size());
  Field upper_share(stretch.size());
  std::vector<std::uint64_t> in_use(ladder_.size());
  for (const std::size_t node : grid_.cells()) {
    const double size = std::clamp(std::abs(stretch[node]), ladder_.front(), ladder_.back());
    const auto above = std::upper_bound(ladder_.begin() + 1, ladder_.end() - 1, size);
    const double low = above[-1], high = above[0];
    lower[node] = above - ladder_.begin() - 1;
    upper_share[node] = (size * size - low * low) / (high * high - low * low);
    if (upper_share[node] != 1) in_use[lower[node]] = 1;
    if (upper_share[node] != 0) in_use[lower[node] + 1] = 1;
  }
  grid_.group().max_each(std::span(in_use));
  Field shares(stretch.size());
  for (std::size_t index = 0; index < ladder_.size(); ++index) {
    if (in_use[index] == 0) continue;
    for (const std::size_t node : grid_.cells()) {
      shares[node] = lower[node] + 1 == index ? upper_share[node] : 0;
      if (lower[node] == index) shares[node] = 1 - upper_share[node];
    }
    visit(rung(index), shares);
  }
}

void FieldDisplacement::add_odd_parts(const std::vector<Part>& parts, View modes, bool backwards,
                                      std::span<double> sum) {
  for (const Part& part : std::span(parts).subspan(1)) {
    Field product(modes.size());
    std::ranges::transform(part.modes, modes, product.begin(), std::multiplies());
    Field nodes = grid_.space().from_modes(std::move(product)).nodes;
    for (const int axis : part.odd_axes) nodes = grid_.reversed(nodes, axis);
    const double sign = backwards || part.odd_axes.size() % 2 == 0 ? 1 : -1;
    for (std::size_t node = 0; node < sum.size(); ++node) sum[node] += sign * nodes[node];
  }
}

void FieldDisplacement::spread(View departures, View stretch, std::span<double> arrivals) {
  GridSpace& space = grid_.space();
  Field nodes(space.node_count()), modes(space.mode_count()), even(modes.size());
  std::ranges::fill(arrivals, 0.0);
  for_each_rung(stretch, [&](const std::vector<Part>& parts, View shares) {
    for (const std::size_t node : grid_.cells()) nodes[node] = departures[node] * shares[node];
    space.to_modes(nodes, modes);
    for (std::size_t k = 0; k < modes.size(); ++k) even[k] += parts[0].modes[k] * modes[k];
    add_odd_parts(parts, modes, false, arrivals);
  });
  space.to_nodes(even, nodes);
  std::ranges::transform(arrivals, nodes, arrivals.begin(), std::plus());
  grid_.land(arrivals);
}

void FieldDisplacement::gather(View function, View stretch, std::span<double> means) {
  GridSpace& space = grid_.space();
  Field nodes(function.begin(), function.end()), modes(space.mode_count()), even(modes.size());
  grid_.extend(nodes, 0);
  space.to_modes(nodes, modes);
  std::ranges::fill(means, 0.0);
  for_each_rung(stretch, [&](const std::vector<Part>& parts, View shares) {
    std::ranges::transform(parts[0].modes, modes, even.begin(), std::multiplies());
    space.to_nodes(even, nodes);
    add_odd_parts(parts, modes, true, nodes);
    for (const std::size_t node : grid_.cells()) means[node] += shares[node] * nodes[node];
  });
}

}  // namespace sward
