#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "model/features.hpp"
#include "model/formula/ranges.hpp"
#include "model/mean_field.hpp"
#include "parallel/decomposition.hpp"
#include "simulation/plan/slices.hpp"
#include "simulation/plan/window_length.hpp"
#include "simulation/population/memory_use.hpp"
#include "simulation/realization.hpp"

namespace sward {

using namespace engine;

namespace {

// Gives the rates that are formulas their means at these densities.
void set_mean_rates(const Model& model, const Densities& density, int points,
                    Processes& processes) {
  std::vector<double> sums(model.sums.size());
  const auto set = [&](Rate& rate, int species) {
    if (!rate.formula) return;
    std::ranges::fill(sums, 0);
    for (const Interaction& one : model.interactions) {
      if (one.affects != Affects::sum || !one.has_target(species)) continue;
      for (const int source : one.sources()) sums[one.sum] += one.strength * density[source];
    }
    rate.base = rough_mean(model, *rate.formula, {0, model.time.end}, sums, points);
  };
  for (Process& process : processes.list) {
    set(process.rate, process.from);
    if (process.establishment) set(*process.establishment, process.to);
  }
}

// The highest total density on the mean field's way to the end, by crude steps that keep densities
// positive. If the steps run out, the way so far stands for the whole.
double mean_field_peak(const Model& model, Densities density) {
  Processes processes(model);
  set_mean_rates(model, density, 256, processes);
  const int species = static_cast<int>(density.size());
  const double most_steps = 2e7 / (double(species) * double(model.interactions.size()) +
                                   (model.sums.empty() ? 1e3 : 1e4));
  double peak = std::accumulate(density.begin(), density.end(), 0.0);
  for (double time = 0, steps = 0; time < model.time.end && peak < 1e30 && steps < most_steps;
       ++steps) {
    if (!model.sums.empty()) set_mean_rates(model, density, 8, processes);
    const auto [gain, loss] = MeanFieldFlows(processes, density);
    double fastest = 10 / model.time.end;
    for (int s = 0; s < species; ++s) {
      if (density[s] > 1e-3 * peak) fastest = std::max({fastest, loss[s], gain[s] / density[s]});
    }
    const double step = std::min(0.02 / fastest, model.time.end - time);
    for (int s = 0; s < species; ++s)
      density[s] = (density[s] + step * gain[s]) / (1 + step * loss[s]);
    peak = std::max(peak, std::accumulate(density.begin(), density.end(), 0.0));
    time += step;
  }
  return peak;
}

// Each of some twenty columns ends in a huge page that is half used, and the engine's own code and
// tables take some too.
double with_page_rounding(double bytes) { return bytes + std::min(bytes, 16e6) + 14e6; }

// A formula's bound would overstate how many arrive, and how strongly they act.
Model with_means(Model model) {
  for (Interaction& one : model.interactions) {
    // A negative strength keeps its bound.
    if (one.strength_formula && one.strength > 0) {
      const double mean = rough_mean(model, *one.strength_formula, {0, model.time.end}, {}, 256);
      if (mean > 0) one.strength = mean;
    }
  }
  for (Species& species : model.species) {
    InitialPattern& start = species.initial;
    if (start.density_formula && !start.within)
      start.density = rough_mean(model, *start.density_formula, {0, 0});
    if (species.immigration_formula)
      species.immigration = rough_mean(model, *species.immigration_formula, {0, model.time.end});
  }
  return model;
}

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

SimulationForecast forecast_simulation(const Model& model, int ranks_per_realization) {
  // Below this a rank spends more of a window on messages than on its individuals.
  constexpr double kFewestPerRank = 20'000;
  const Rules rules(model);
  const Domain& domain = model.domain;
  SimulationForecast forecast;
  const Model typical = with_means(model);
  Densities density = initial_densities(typical);
  std::vector<std::uint64_t> population;
  for (double& n : density) {
    if (std::isnan(n)) n = 0;  // a snapshot that the caller has not counted
    // A whole number must not be cut to the one below by the rounding of count / volume.
    const double count = n * domain.volume() * (1 + 1e-15);
    forecast.initial_individuals += n * domain.volume();
    population.push_back(static_cast<std::uint64_t>(std::min(count, 1e15)));
  }
  forecast.peak_individuals = mean_field_peak(typical, density) * domain.volume();
  forecast.rank_grid = rank_grid(domain, ranks_per_realization);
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
  forecast.method += scaling_limits(model, forecast, ranks_per_realization, share_held);
  if (rules.has_late_events)
    forecast.method +=
        "; each event whose `set` or `stretch` reads a named sum ends a window, which is slow "
        "among many individuals";
  return forecast;
}

}  // namespace sward
