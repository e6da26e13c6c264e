#include "simulation/windows/plan/slices.hpp"

#include <algorithm>
#include <limits>

#include "simulation/space/cell_grid.hpp"

namespace sward::engine {
namespace {

constexpr double kWideCells = 4096;
// Counting one more box for every target costs as much as this many candidates.
constexpr double kSliceCost = 0.12;
// Looking for one row's close pairs, at each row that it meets, and giving a pair its clock cost as
// much as this many candidates at the full exposure.
constexpr double kCloseCost = 7, kLookCost = 0.3, kPairCost = 5;
constexpr double kMostCandidatesPerPair = 8;

struct Staircase {
  std::vector<Slice> slices;
  double cost = 0;  // in candidates, for one row that aims
};

Slice slice_out_to(const Domain& domain, double radius, double margin) {
  Slice slice{0, 0, radius, radius + margin};
  for (int axis = 0; axis < domain.dimension && std::isfinite(radius); ++axis) {
    if (domain.wraps(axis))
      slice.images[axis] = std::max(1.0, std::ceil(2 * radius / domain.size[axis]));
  }
  return slice;
}

// The expected number of individuals in the cells that a slice looks at.
double box_population(const Domain& domain, const Crowd& crowd, double cell, const Slice& slice) {
  double population = crowd.individuals;
  for (int axis = 0; axis < domain.dimension; ++axis) {
    const double width = (std::ceil(2 * slice.reach / cell) + 1) * cell;
    population *= std::min(1.0, width / crowd.extent[axis]);
  }
  return population;
}

// The cheapest staircase over the envelope up to `top`, with steps at whole numbers of half cells.
Staircase cheapest_slices(const WindowRules& rules, const Channel& channel, const Crowd& crowd,
                          double cell, double top) {
  const Domain& domain = rules.model.domain;
  const double margin = rules.stray(channel.diffusion, crowd.window_length),
               range = channel.range();
  std::vector<Slice> steps{Slice{top}};
  for (double halves = std::floor(2 * margin / cell) + 1; std::isfinite(range);
       halves = std::ceil(halves * 1.15)) {
    const double radius = halves * cell / 2 * (1 - 1e-9) - margin;
    if (radius >= range) break;
    if (radius <= 0 || channel.envelope(radius) >= steps.back().floor) continue;
    steps.push_back(slice_out_to(domain, radius, margin));
    steps.back().floor = channel.envelope(radius);
  }
  steps.push_back(slice_out_to(domain, range, margin));

  const double exposure = channel.exposure(crowd.window_length);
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
  return {chosen, cost.back()};
}

double radius_below(const Channel& channel, double height) {
  double inside = 0, outside = channel.range();
  for (int step = 0; step < 48; ++step) {
    const double middle = (inside + outside) / 2;
    (channel.envelope(middle) > height ? inside : outside) = middle;
  }
  return outside;
}

// Cutting the envelope lower leaves fewer candidates, and more pairs with clocks of their own.
Staircase cut_for_close_pairs(const WindowRules& rules, const Channel& channel, const Crowd& crowd,
                              double cell, ChannelPlan& plan) {
  const Domain& domain = rules.model.domain;
  Staircase best = cheapest_slices(rules, channel, crowd, cell, channel.envelope(0));
  if (channel.effect == Effect::veto || channel.diffusion > 0 || !std::isfinite(channel.range()))
    return best;
  for (const double candidates_per_pair : {0.5, 0.15, 0.05, 0.015}) {
    const double floor = candidates_per_pair / channel.exposure(crowd.window_length);
    if (best.cost <= kCloseCost || floor >= channel.envelope(0)) continue;
    const double radius = radius_below(channel, floor);
    double looked_at = crowd.individuals,
           close = crowd.individuals * ball_volume(domain.dimension, radius);
    for (int axis = 0; axis < domain.dimension; ++axis) {
      looked_at *= std::min(1.0, (2 * radius + cell) / crowd.extent[axis]);
      close /= crowd.extent[axis];
    }
    Staircase cut = cheapest_slices(rules, channel, crowd, cell, floor);
    cut.cost += kCloseCost + kLookCost * looked_at + kPairCost * close;
    // Only pairs with clocks can end a window when their rate is too high for its ticks.
    const bool must_cut =
        plan.close_radius == 0 &&
        channel.envelope(0) * channel.exposure(crowd.window_length) > kMostCandidatesPerPair;
    if (cut.cost >= best.cost && !must_cut) continue;
    best = cut;
    plan.close_floor = floor;
    plan.close_radius = radius;
  }
  return best;
}

ChannelPlan plan_channel(const WindowRules& rules, const Channel& channel, const Crowd& crowd,
                         double cell, std::optional<double> close_floor) {
  const Domain& domain = rules.model.domain;
  ChannelPlan plan;
  plan.close_floor = close_floor.value_or(0);
  if (plan.close_floor > 0) plan.close_radius = radius_below(channel, plan.close_floor);
  const Staircase stairs =
      close_floor ? cheapest_slices(rules, channel, crowd, cell,
                                    plan.close_floor > 0 ? plan.close_floor : channel.envelope(0))
                  : cut_for_close_pairs(rules, channel, crowd, cell, plan);
  // A halo this wide would hold a sizeable share of everyone.
  const double most_near = std::max(kWideCells, crowd.individuals / 256);
  for (const Slice& slice : stairs.slices) {
    const bool wide =
        box_population(domain, crowd, cell, slice) > most_near || slice.reach > crowd.near_reach;
    (wide ? plan.wide : plan.near).push_back(slice);
  }
  return plan;
}

}  // namespace

double cells_for(double individuals) {
  constexpr double kCellsPerIndividual = 2.5, kCellsAmongFew = 5, kFewIndividuals = 5000;
  return (individuals < kFewIndividuals ? kCellsAmongFew : kCellsPerIndividual) * individuals + 16;
}

double finest_cell(const WindowRules& rules) {
  double finest = std::numeric_limits<double>::infinity();
  for (const Beam& beam : rules.beams) {
    if (!beam.kernel->is_global()) finest = std::min(finest, beam.kernel->scale() / 4);
  }
  for (const KernelTable* kernel : rules.mate_kernels) {
    if (!kernel->is_global()) finest = std::min(finest, kernel->scale() / 4);
  }
  return finest;
}

WindowPlan plan_window(const WindowRules& rules, const std::vector<Channel>& channels,
                       const Crowd& crowd) {
  const Domain& domain = rules.model.domain;
  WindowPlan plan;
  plan.cell = cell_width(domain.dimension, crowd.extent, finest_cell(rules), crowd.cells);
  plan.wide_cell = cell_width(domain.dimension, crowd.extent, 0, kWideCells);
  for (const SumPool& pool : rules.pools) {
    plan.halo_reach =
        std::max(plan.halo_reach, plan.sums.emplace_back(plan_sums(rules, pool, crowd)).reach);
  }
  for (const KernelTable* kernel : rules.mate_kernels)
    plan.halo_reach =
        std::max(plan.halo_reach, rules.mate_reach(kernel->range(), crowd.window_length));
  for (Channel channel : channels) {
    if (!crowd.strength_shares.empty()) {
      for (double& weight : channel.weight) weight *= crowd.strength_shares[plan.channels.size()];
    }
    std::optional<double> close_floor;
    if (!crowd.close_floors.empty()) close_floor = crowd.close_floors[plan.channels.size()];
    const ChannelPlan& added =
        plan.channels.emplace_back(plan_channel(rules, channel, crowd, plan.cell, close_floor));
    plan.halo_reach = std::max(plan.halo_reach, added.close_radius);
    if (!added.near.empty()) plan.halo_reach = std::max(plan.halo_reach, added.near.back().reach);
  }
  return plan;
}

}  // namespace sward::engine
