#include "simulation/plan/slices.hpp"

#include <algorithm>
#include <limits>

namespace sward::engine {
namespace {

// Finer cells bound kernels more tightly, which pays while they all fit in the cache.
constexpr double kCellsPerIndividual = 2.5, kCellsAmongFew = 5, kFewIndividuals = 5000;
constexpr double kWideCells = 4096;
// Counting one more box for every target costs as much as this many candidates.
constexpr double kSliceCost = 0.05;
// Candidates per pair and window above which close pairs get clocks of their own, and the level
// at which the envelope is then cut.
constexpr double kCloseFrom = 1, kCloseCut = 0.15;

Slice slice_out_to(const Domain& domain, double radius, double margin) {
  Slice slice{0, 0, radius, radius + margin};
  for (int axis = 0; axis < domain.dimension && std::isfinite(radius); ++axis) {
    slice.images[axis] = std::max(1.0, std::ceil(2 * radius / domain.size[axis]));
  }
  return slice;
}

// The expected number of individuals in the cells that a slice looks at.
double box_population(const Domain& domain, const Crowd& crowd, double cell, const Slice& slice) {
  double population = crowd.individuals;
  for (int axis = 0; axis < domain.dimension; ++axis) {
    const double width = (2 * std::ceil(slice.reach / cell) + 1) * cell;
    population *= std::min(1.0, width / crowd.extent[axis]);
  }
  return population;
}

// The cheapest staircase over the envelope up to `top`, with steps at whole numbers of cells.
std::vector<Slice> cheapest_slices(const Domain& domain, const Channel& channel, const Crowd& crowd,
                                   double cell, double top) {
  const double margin = stray(channel.diffusion, crowd.window_length), range = channel.range();
  std::vector<Slice> steps{Slice{top}};
  for (double cells = std::floor(margin / cell) + 1; std::isfinite(range);
       cells = std::ceil(cells * 1.15)) {
    const double radius = cells * cell * (1 - 1e-9) - margin;
    if (radius >= range) break;
    if (radius <= 0 || channel.envelope(radius) >= steps.back().floor) continue;
    steps.push_back(slice_out_to(domain, radius, margin));
    steps.back().floor = channel.envelope(radius);
  }
  steps.push_back(slice_out_to(domain, range, margin));

  const double exposure = channel.largest_weight() * crowd.window_length;
  std::vector<double> cost(steps.size(), std::numeric_limits<double>::infinity());
  std::vector<std::size_t> above(steps.size(), 0);
  cost[0] = 0;
  for (std::size_t j = 1; j < steps.size(); ++j) {
    const double sources =
        (box_population(domain, crowd, cell, steps[j]) + 1) * steps[j].image_count();
    for (std::size_t i = 0; i < j; ++i) {
      const double total =
          cost[i] + kSliceCost + (steps[i].floor - steps[j].floor) * sources * exposure;
      if (total < cost[j]) {
        cost[j] = total;
        above[j] = i;
      }
    }
  }
  std::vector<Slice> chosen;
  for (std::size_t j = steps.size() - 1; j > 0; j = above[j]) {
    chosen.push_back(steps[j]);
    chosen.back().height = steps[above[j]].floor - steps[j].floor;
  }
  std::reverse(chosen.begin(), chosen.end());
  return chosen;
}

double radius_below(const Channel& channel, double height) {
  double inside = 0, outside = channel.range();
  for (int step = 0; step < 48; ++step) {
    const double middle = (inside + outside) / 2;
    (channel.envelope(middle) > height ? inside : outside) = middle;
  }
  return outside;
}

ChannelPlan plan_channel(const Domain& domain, const Channel& channel, const Crowd& crowd,
                         double cell) {
  ChannelPlan plan;
  double top = channel.envelope(0);
  const double exposure = channel.largest_weight() * crowd.window_length;
  if (top * exposure > kCloseFrom && channel.diffusion == 0 && std::isfinite(channel.range())) {
    top = plan.close_floor = kCloseCut / exposure;
    plan.close_radius = radius_below(channel, top);
  }
  // A halo this wide would hold a sizeable share of everyone.
  const double most_near = std::max(kWideCells, crowd.individuals / 256);
  for (const Slice& slice : cheapest_slices(domain, channel, crowd, cell, top)) {
    const bool wide = box_population(domain, crowd, cell, slice) > most_near;
    (wide ? plan.wide : plan.near).push_back(slice);
  }
  return plan;
}

}  // namespace

double cell_width(int dimension, const std::array<double, 3>& extent, double finest, double most) {
  const double longest = *std::max_element(extent.begin(), extent.begin() + dimension);
  double width = std::clamp(finest, longest / most, longest);
  const auto cells = [&] {
    double count = 1;
    for (int axis = 0; axis < dimension; ++axis)
      count *= std::max(1.0, std::floor(extent[axis] / width));
    return count;
  };
  while (cells() > most) width *= 1.02;
  return width;
}

double finest_cell(const Rules& rules) {
  double finest = std::numeric_limits<double>::infinity();
  for (const KernelTable* kernel : rules.kernels) {
    if (!kernel->is_global()) finest = std::min(finest, kernel->scale() / 4);
  }
  return finest;
}

WindowPlan plan_window(const Rules& rules, const std::vector<Channel>& channels,
                       const Crowd& crowd) {
  const Domain& domain = rules.model.domain;
  WindowPlan plan;
  plan.cell =
      cell_width(domain.dimension, crowd.extent, finest_cell(rules),
                 (crowd.individuals < kFewIndividuals ? kCellsAmongFew : kCellsPerIndividual) *
                         crowd.individuals +
                     16);
  plan.wide_cell = cell_width(domain.dimension, crowd.extent, 0, kWideCells);
  for (const SumTerm* term : rules.sum_terms) {
    plan.sum_reach = std::max(plan.sum_reach,
                              term->kernel->range() + stray(term->diffusion, crowd.window_length));
  }
  plan.halo_reach = plan.sum_reach;
  for (const Channel& channel : channels) {
    const ChannelPlan& added =
        plan.channels.emplace_back(plan_channel(domain, channel, crowd, plan.cell));
    plan.has_close_pairs |= added.close_radius > 0;
    plan.halo_reach = std::max(plan.halo_reach, added.close_radius);
    if (!added.near.empty()) plan.halo_reach = std::max(plan.halo_reach, added.near.back().reach);
  }
  return plan;
}

}  // namespace sward::engine
