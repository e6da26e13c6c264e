#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "model/lattice.hpp"
#include "model/rates.hpp"
#include "parallel/decomposition.hpp"
#include "simulation/plan/slices.hpp"
#include "simulation/plan/window_length.hpp"
#include "simulation/population/memory_use.hpp"
#include "simulation/realization.hpp"

namespace sward {

using namespace engine;

namespace {

double expected_count(const InitialPattern& pattern, const Domain& domain) {
  using Kind = InitialPattern::Kind;
  if (pattern.kind == Kind::count) return double(pattern.count);
  if (pattern.kind == Kind::points) return double(pattern.points.size());
  if (pattern.kind == Kind::lattice) return double(Lattice(domain, pattern.spacing).size());
  if (!pattern.within) return pattern.density * domain.volume();
  return pattern.density *
         std::min(domain.volume(), ball_volume(domain.dimension, pattern.within->radius));
}

double mean_field_rate(const Rules& rules, const std::vector<double>& density, int species,
                       const RateRule& rate, Affects affects, int transition = -1) {
  double x = rate.self;
  for (const Interaction& interaction : rules.model.interactions) {
    if (acts_on(interaction, species, affects, transition))
      x += interaction.strength * density[interaction.source];
  }
  return respond(rate.response, rate.base, x);
}

// The highest total density on the mean field's way to the end, by crude steps that keep densities
// positive. If the steps run out, the way so far stands for the whole.
double mean_field_peak(const Rules& rules, std::vector<double> density) {
  const Model& model = rules.model;
  const int species = static_cast<int>(density.size());
  const double most_steps = 2e7 / (double(species) * double(model.interactions.size()) + 1e3);
  double peak = std::accumulate(density.begin(), density.end(), 0.0);
  for (double time = 0, steps = 0; time < model.time.end && peak < 1e30 && steps < most_steps;
       ++steps) {
    std::vector<double> gain(species), loss(species);
    for (int s = 0; s < species; ++s) {
      const SpeciesRules& own = rules.species[s];
      const RateRule& establishment = rules.species[own.offspring].establishment;
      gain[s] += model.species[s].immigration;
      gain[own.offspring] +=
          density[s] * mean_field_rate(rules, density, s, own.birth, Affects::birth) *
          mean_field_rate(rules, density, own.offspring, establishment, Affects::establishment);
      loss[s] += mean_field_rate(rules, density, s, own.death, Affects::death);
    }
    for (int t = 0; t < std::ssize(model.transitions); ++t) {
      const Transition& change = model.transitions[t];
      const double rate = mean_field_rate(rules, density, change.from, rules.transitions[t],
                                          Affects::transition, t);
      loss[change.from] += rate;
      gain[change.to] += rate * density[change.from];
    }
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

// Each of some twenty columns ends in a huge page that is half used.
double with_page_rounding(double bytes) { return bytes + std::min(bytes, 16e6); }

// The share of the domain that one rank's box and its halo cover.
double share_with_halo(const Domain& domain, const std::array<int, 3>& grid, double reach) {
  double share = 1;
  for (int axis = 0; axis < domain.dimension; ++axis) {
    share *= std::min(1.0, 1.0 / grid[axis] + 2 * reach / domain.size[axis]);
  }
  return share;
}

}  // namespace

SimulationForecast forecast_simulation(const Model& model, int ranks_per_realization) {
  // Below this a rank spends more of a window on messages than on its individuals.
  constexpr double kFewestPerRank = 20'000;
  const Rules rules(model);
  const Domain& domain = model.domain;
  SimulationForecast forecast;
  std::vector<double> density;
  std::vector<std::uint64_t> population;
  for (const Species& species : model.species) {
    const double count = expected_count(species.initial, domain);
    forecast.initial_individuals += count;
    density.push_back(count / domain.volume());
    population.push_back(static_cast<std::uint64_t>(std::min(count, 1e15)));
  }
  forecast.peak_individuals = mean_field_peak(rules, density) * domain.volume();
  forecast.rank_grid = rank_grid(domain, ranks_per_realization);
  forecast.useful_ranks =
      static_cast<int>(std::clamp(forecast.peak_individuals / kFewestPerRank, 1.0, 1e6));

  const double length = first_window_length(rules, population, true);
  const Crowd crowd{length, std::clamp(forecast.peak_individuals, 1.0, 1e15), domain.size};
  const double reach = plan_window(rules, make_channels(rules), crowd).halo_reach;
  const double bytes =
      bytes_per_individual(rules) * share_with_halo(domain, forecast.rank_grid, reach);
  forecast.initial_bytes_per_rank = with_page_rounding(forecast.initial_individuals * bytes);
  forecast.peak_bytes_per_rank = with_page_rounding(forecast.peak_individuals * bytes);
  forecast.method =
      fmt::format("exact, in windows of {:.3g} at first, with a halo of {:.3g}{}", length, reach,
                  rules.guards ? "; some rates need sums over all neighbours" : "");
  return forecast;
}

}  // namespace sward
