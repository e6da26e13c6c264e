#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "model/features.hpp"
#include "parallel/decomposition.hpp"
#include "simulation/engine.hpp"
#include "simulation/windows/plan/slices.hpp"
#include "simulation/windows/plan/window_length.hpp"
#include "simulation/windows/rows/memory_use.hpp"

namespace sward::engine {

namespace {

// The share of the domain that one rank's box and its halo cover.
double share_with_halo(const Domain& domain, const std::array<int, 3>& grid, double reach) {
  double share = 1;
  for (int axis = 0; axis < domain.dimension; ++axis) {
    share *= std::min(1.0, 1.0 / grid[axis] + 2 * reach / domain.size[axis]);
  }
  return share;
}

// Whether the model may leave most of its domain empty.
bool is_patchy(const Model& model) {
  using enum Feature;
  constexpr std::array kSigns{confined_start, varying_start, place_in_rate, map_in_rate};
  return std::ranges::any_of(
             model.species,
             [](const Species& one) { return one.initial.kind == InitialPattern::Kind::points; }) ||
         std::ranges::any_of(features_of(model), [&](const FeatureUse& use) {
           return std::ranges::count(kSigns, use.feature) > 0;
         });
}

// The costs of a rank that more ranks do not bring down.
std::string scaling_limits(const Model& model, const SimulationForecast& forecast, int ranks,
                           double share_held) {
  constexpr double kBytesPerCell = 8;  // its start in the index, and its sum in the table of counts
  std::string text;
  if (share_held * ranks > 4)
    text += fmt::format(
        "; with that halo each rank holds {:.3g}% of all individuals, so more ranks gain little",
        100 * share_held);
  const double cell_bytes = kBytesPerCell * cells_for(forecast.peak_individuals);
  if (is_patchy(model) && !model.interactions.empty() && cell_bytes > forecast.peak_bytes_per_rank)
    text += fmt::format(
        "; if most of the domain is empty, the rank that has that part needs up to {:.3g} GiB more "
        "for its cells",
        cell_bytes / 0x1p30);
  return text;
}

}  // namespace

void forecast_windows(const Rules& shared, std::span<const double> initial_counts, int ranks,
                      SimulationForecast& forecast) {
  // Below this a rank spends more of a window on messages than on its individuals.
  constexpr double kFewestPerRank = 20'000;
  const WindowRules rules(shared);
  const Model& model = rules.model;
  const Domain& domain = model.domain;
  std::vector<std::uint64_t> population;
  // A whole number must not be cut to the one below by the rounding of count / volume.
  for (const double count : initial_counts)
    population.push_back(static_cast<std::uint64_t>(std::min(count * (1 + 1e-15), 1e15)));
  forecast.rank_grid = rank_grid(domain, ranks);
  forecast.useful_ranks =
      static_cast<int>(std::clamp(forecast.peak_individuals / kFewestPerRank, 1.0, 1e6));

  const double length = first_window_length(rules, population);
  const double peak = std::clamp(forecast.peak_individuals, 1.0, 1e15);
  const Crowd crowd{length, peak, cells_for(peak), domain.size};
  const double reach = plan_window(rules, make_channels(rules), crowd).halo_reach;
  const double share_held = share_with_halo(domain, forecast.rank_grid, reach);
  const double bytes = bytes_per_individual(rules) * share_held;
  forecast.initial_bytes_per_rank = with_page_rounding(forecast.initial_individuals * bytes);
  forecast.peak_bytes_per_rank = with_page_rounding(forecast.peak_individuals * bytes);
  forecast.method =
      fmt::format("exact, in windows of {:.3g} at first, with a halo of {:.3g}{}", length, reach,
                  !rules.pools.empty() ? "; some rates need sums over all neighbours" : "");
  forecast.method += scaling_limits(model, forecast, ranks, share_held);
}

}  // namespace sward::engine
