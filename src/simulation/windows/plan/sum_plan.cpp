#include "simulation/windows/plan/sum_plan.hpp"

#include "simulation/space/cell_grid.hpp"
#include "simulation/windows/plan/slices.hpp"
#include "simulation/windows/plan/window_length.hpp"

namespace sward::engine {
namespace {

// The sources that one vector holds. A line costs as much again, whatever is in it.
constexpr double kVectorRows = 16;

double round_up_coarsely(double value) { return 1 / round_coarsely(1 / value, 2); }

void plan_paths(const Domain& domain, const SumPool& pool, double length, SumPlan& plan) {
  constexpr double kWantedBlur = 0.07;  // of the kernel's scale
  // Coordinates keep 31 bits or more.
  const double rounding =
      0x1p-28 * *std::max_element(domain.size.begin(), domain.size.begin() + domain.dimension);
  plan.blur = plan.rough_blur = rounding;
  if (pool.diffusion() == 0) return;
  const double diffusion =
      pool.source_diffusion + std::ldexp(pool.target_diffusion, -SumPlan::kActorHalvings);
  // A path's variance about the middle of its chord is a quarter of that over the whole chord.
  const auto blur = [&] {
    return kSureDeviations * std::sqrt(std::ldexp(2 * diffusion * length, -plan.halvings) / 4);
  };
  while (plan.halvings < SumPlan::kMostHalvings && blur() > kWantedBlur * pool.kernel->scale())
    ++plan.halvings;
  plan.blur = round_up_coarsely(blur() + rounding);
  plan.rough_blur =
      round_up_coarsely(kSureDeviations * std::sqrt(2 * pool.diffusion() * length) + rounding);
}

void plan_cells(int dimension, const Crowd& crowd, double density, double radius, SumPlan& plan) {
  // Lines are as narrow as still fills a vector; there is no use in more cells than individuals.
  const double filling = kVectorRows / (density * 2 * radius);
  const double line =
      std::clamp(dimension == 3 ? std::sqrt(filling) : filling, radius / 3, 2 * radius);
  plan.cell = radius / 6;
  plan.line_cells = dimension == 1 ? 1 : static_cast<std::int64_t>(line / plan.cell);
  const double cells_in_one = dimension == 3 ? plan.line_cells * plan.line_cells : plan.line_cells;
  plan.cell =
      cell_width(dimension, crowd.extent, plan.cell, (crowd.individuals + 16) * cells_in_one);
  // A short axis has one line, however many cells it might be cut into.
  const auto cells = [&] {
    double count = 1;
    for (int axis = 0; axis < dimension; ++axis) {
      count *=
          std::max(1.0, crowd.extent[axis] / plan.cell / double(axis == 0 ? 1 : plan.line_cells));
    }
    return count;
  };
  while (cells() > 2 * (crowd.individuals + 16)) plan.cell *= 1.25;
}

// The volume of the cells that a box meets, and how many lines they are.
std::pair<double, double> cells_met(int dimension, const Crowd& crowd, const SumPlan& plan,
                                    double radius, double spare_cells) {
  double volume = 1, lines = 1;
  for (int axis = 0; axis < dimension; ++axis) {
    const double width = plan.cell * double(axis == 0 ? 1 : plan.line_cells);
    const double length =
        std::min(crowd.extent[axis], 2 * (radius + plan.stray) + spare_cells * width);
    volume *= length;
    if (axis > 0) lines *= std::max(1.0, length / width);
  }
  return {volume, lines};
}

}  // namespace

SumPlan plan_sums(const WindowRules& rules, const SumPool& pool, const Crowd& crowd) {
  const int dimension = rules.model.domain.dimension;
  const KernelTable& kernel = *pool.kernel;
  const std::vector<double>& shells = kernel.shells();
  SumPlan plan;
  plan.stray = rules.stray(pool.diffusion(), crowd.window_length);
  plan_paths(rules.model.domain, pool, crowd.window_length, plan);
  if (kernel.is_global()) {
    plan.cell = plan.reach = INFINITY;
    return plan;
  }
  // With the newcomers, a window has about half as many rows again.
  double density = 1.5 * crowd.individuals;
  for (int axis = 0; axis < dimension; ++axis) density /= crowd.extent[axis];

  // A smaller shell is quicker, but leaves a wider bracket, and so more trials for a second try.
  SumPlan best;
  double least = INFINITY;
  for (plan.first_shell = 0; plan.first_shell < shells.size(); ++plan.first_shell) {
    plan_cells(dimension, crowd, density, shells[plan.first_shell] + plan.stray, plan);
    const auto [volume, lines] = cells_met(dimension, crowd, plan, shells[plan.first_shell], 1);
    double tail = 0;
    for (std::size_t k = plan.first_shell + 1; k < shells.size(); ++k) {
      const double step = kernel.bounds(shells[k - 1] * shells[k - 1]).upper -
                          kernel.bounds(shells[k] * shells[k]).upper;
      tail += step * (cells_met(dimension, crowd, plan, shells[k], 2).first - volume);
    }
    const double cost = (lines + density * volume / kVectorRows +
                         double(shells.size() - 1 - plan.first_shell) / 2 + (tail > 0 ? 3 : 0)) *
                        (1 + 2 * tail);
    if (cost < least) {
      least = cost;
      best = plan;
    }
  }
  // Boxes are whole cells, which may be up to twice as wide as asked for.
  best.reach = kernel.range() + best.stray;
  if (rules.raises_death) best.reach += 4 * best.cell * double(best.line_cells);
  return best;
}

}  // namespace sward::engine
