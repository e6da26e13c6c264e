#include "simulation/plan/window_length.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "simulation/plan/channels.hpp"
#include "simulation/plan/slices.hpp"

namespace sward {
namespace {

// Per individual and window.
constexpr double kWantedSegments = 0.6, kWantedEvents = 1.5, kWantedProposals = 0.4;
// The fixed cost of a window, in individuals.
constexpr double kOverhead = 20;
// No clock may tick more often in a window, so that two events almost never share a tick.
constexpr double kFastestClock = 0x1p14;

double headcount(std::span<const std::uint64_t> population) {
  return double(std::accumulate(population.begin(), population.end(), std::uint64_t{0}));
}

double limit_from_clocks(const Rules& rules, std::span<const std::uint64_t> population) {
  const Model& model = rules.model;
  double segments = 0, fastest = 0;
  for (std::size_t s = 0; s < population.size(); ++s) {
    const SpeciesRules& species = rules.species[s];
    const double deaths = species.death.method == Rate::Method::plain ? species.death.clock : 0;
    const double starts = species.side_events.total + std::max(0.0, species.endings.total - deaths);
    segments +=
        starts * double(population[s]) + model.species[s].immigration * model.domain.volume();
    // Rare species too must not multiply out of hand, or chain very many segments.
    fastest = std::max({fastest, species.birth.clock / 2, starts / 32, deaths / kFastestClock});
    if (species.death.method == Rate::Method::raised) {
      fastest = std::max(fastest, 8 * species.death.clock / kMostRaisedCandidates);
    }
  }
  for (std::size_t k = 0; k < model.interactions.size(); ++k) {
    if (!shoots_arrows(rules, model.interactions[k])) continue;
    const double pair_rate = model.interactions[k].strength * rules.kernels[k]->typical_peak();
    fastest = std::max(fastest, pair_rate / kFastestClock);
  }
  if (headcount(population) == 0 && segments == 0) fastest = 0;  // extinct for good
  fastest = std::max(fastest, segments / (kWantedSegments * (headcount(population) + kOverhead)));
  // Only a run that is over in a sliver of one window needs its end to keep ticks fine enough.
  return std::min(1 / fastest, model.time.end > 0 ? 1024 * model.time.end : 1);
}

// Candidates per individual and unit time for those pairs whose bound must allow for diffusion.
double straying_candidates(const Rules& rules, std::span<const std::uint64_t> population,
                           double length) {
  const Model& model = rules.model;
  double candidates = 0;
  for (std::size_t k = 0; k < model.interactions.size(); ++k) {
    const Interaction& interaction = model.interactions[k];
    const double diffusion =
        model.species[interaction.target].diffusion + model.species[interaction.source].diffusion;
    if (diffusion == 0) continue;
    const KernelTable& kernel = *rules.kernels[k];
    double pairs = double(population[interaction.target]) * double(population[interaction.source]);
    for (int axis = 0; axis < model.domain.dimension; ++axis) {
      const double width = 2 * (1.4 * kernel.scale() + stray(diffusion, length));
      pairs *= std::min(1.0, width / model.domain.size[axis]);
    }
    candidates += pairs * std::abs(interaction.strength) * kernel.typical_peak();
  }
  return candidates / (headcount(population) + kOverhead);
}

// Shorter windows let Brownian individuals stray less, but each costs a pass over everyone.
double shorten_for_diffusion(const Rules& rules, std::span<const std::uint64_t> population,
                             double longest) {
  if (!rules.diffuses) return longest;
  constexpr double kCandidateCost = 0.6;  // relative to carrying one individual through a window
  const auto cost = [&](double length) {
    return 1 / length + kCandidateCost * straying_candidates(rules, population, length);
  };
  double best = longest, least = cost(longest);
  for (double length = 0.75 * longest; 1 / length < least; length *= 0.75) {
    const double next = cost(length);
    if (next < least) {
      least = next;
      best = length;
    }
  }
  return best;
}

double window_length_within(const Rules& rules, std::span<const std::uint64_t> population,
                            double limit) {
  const double length =
      shorten_for_diffusion(rules, population, limit_from_clocks(rules, population));
  return round_coarsely(std::min(length, limit), 8);
}

}  // namespace

double round_coarsely(double value, int steps) {
  int exponent = 0;
  const double mantissa = std::frexp(value, &exponent);
  return std::ldexp(std::floor(mantissa * 2 * steps) / (2 * steps), exponent);
}

double first_window_length(const Rules& rules, std::span<const std::uint64_t> population,
                           bool spread_evenly) {
  const Model& model = rules.model;
  double load = 0;  // per unit time, as a share of what a window should hold
  for (std::size_t k = 0; k < model.interactions.size(); ++k) {
    const Interaction& interaction = model.interactions[k];
    if (interaction.strength <= 0) continue;
    // At worst, everyone stands on one spot.
    const double kernel =
        spread_evenly ? 1 / model.domain.volume() : rules.kernels[k]->typical_peak();
    const double pairs =
        double(population[interaction.target]) * double(population[interaction.source]);
    load += pairs * interaction.strength * kernel /
            (cause_of(interaction) == kDeath ? kWantedEvents : kWantedProposals);
  }
  return window_length_within(rules, population, (headcount(population) + kOverhead) / load);
}

double next_window_length(const Rules& rules, std::span<const std::uint64_t> population,
                          const WindowLoad& load) {
  const double room = double(load.individuals) + kOverhead;
  double growth = std::min({16.0, kWantedEvents * room / double(load.events),
                            kWantedProposals * room / double(load.proposals)});
  // Chains of proposals warn of a hot spot that the averages hide.
  if (load.deepest > 0) {
    growth = std::min(growth, load.deepest >= 8 ? 1 : load.deepest >= 4 ? 1.5 : 4);
  }
  if (load.deepest >= kDeepestProposal)
    growth = std::min(growth, std::max(load.share_run, 0x1p-10));
  const double limit =
      std::min(growth * load.length, kMostRaisedCandidates / 8 / load.runaway_rate);
  return window_length_within(rules, population, limit);
}

}  // namespace sward
