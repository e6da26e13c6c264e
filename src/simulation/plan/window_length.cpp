#include "simulation/plan/window_length.hpp"

#include <algorithm>
#include <numeric>

#include "simulation/plan/slices.hpp"

namespace sward::engine {
namespace {

// Per individual and window.
constexpr double kWantedSegments = 0.6, kWantedEvents = 1.5, kWantedProposals = 0.4;
// Rows are larger in three dimensions, so large populations there take fewer, to save memory.
constexpr double kManyIndividuals = 1e5, kWantedSegmentsOfMany = 0.45;
// The fixed cost of a window, in individuals.
constexpr double kOverhead = 20;

double headcount(std::span<const std::uint64_t> population) {
  return double(std::accumulate(population.begin(), population.end(), std::uint64_t{0}));
}

// New segments per unit time from one individual's own clocks.
double starts_of(const SpeciesRules& species) {
  const double deaths = species.death.method == RateRule::Method::plain ? species.death.clock : 0;
  return species.side_events.total + std::max(0.0, species.endings.total - deaths);
}

// The rate that a window's length must stay below the inverse of, even if nobody has it yet.
double fastest_clock(const Rules& rules) {
  // What one individual may expect in a window: doublings of a lineage that breeds on, jumps and
  // transitions in a row, and young that do not breed yet. Each bounds the rows that it can bring.
  constexpr double kMostGenerations = 2, kMostChanges = 32, kMostYoung = 1024;
  // Neighbours may raise a death rate this many times before the window must stop.
  constexpr double kRoomToRise = 8;
  double fastest = 0;
  for (const SpeciesRules& species : rules.species) {
    const double multiplication =
        std::sqrt(species.birth.clock *
                  std::min(species.birth.clock, starts_of(rules.species[species.offspring])));
    const double changes = starts_of(species) - species.birth.clock;
    const double raised =
        species.death.method == RateRule::Method::raised ? species.death.clock : 0;
    fastest = std::max({fastest, multiplication / kMostGenerations, changes / kMostChanges,
                        species.birth.clock / kMostYoung, kRoomToRise * raised / kMostTrials,
                        species.death.clock / kFastestClock});
  }
  for (std::size_t k = 0; k < rules.kernels.size(); ++k) {
    const Interaction& interaction = rules.model.interactions[k];
    if (!shoots_arrows(rules, interaction) || cause_of(interaction) == kBirth) continue;
    // Close pairs at rest shorten the window themselves, if and when they meet.
    if (pair_diffusion(rules.model, interaction) == 0 && !rules.kernels[k]->is_global()) continue;
    fastest =
        std::max(fastest, interaction.strength * rules.kernels[k]->typical_peak() / kFastestClock);
  }
  return fastest;
}

double limit_from_clocks(const Rules& rules, std::span<const std::uint64_t> population) {
  const Model& model = rules.model;
  // A window of length W holds about first * W + second * W^2 / 2 new segments.
  double first = 0, second = 0;
  const auto add = [&](double per_time, int of_species) {
    first += per_time;
    second += per_time * starts_of(rules.species[of_species]);
  };
  for (int s = 0; s < std::ssize(population); ++s) {
    const auto count = double(population[s]);
    add(model.species[s].immigration * model.domain.volume(), s);
    add(count * rules.species[s].birth.clock, rules.species[s].offspring);
    first += count * (starts_of(rules.species[s]) - rules.species[s].birth.clock);
  }
  for (std::size_t t = 0; t < model.transitions.size(); ++t) {
    const Transition& change = model.transitions[t];
    second += double(population[change.from]) * rules.transitions[t].clock *
              starts_of(rules.species[change.to]);
  }
  const double individuals = headcount(population);
  const double room =
      (individuals < kManyIndividuals || model.domain.dimension < 3 ? kWantedSegments
                                                                    : kWantedSegmentsOfMany) *
      (individuals + kOverhead);
  const bool extinct = individuals == 0 && first == 0;
  const double fastest =
      std::max({extinct ? 0 : fastest_clock(rules), first / room, std::sqrt(second / (2 * room))});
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
    const double diffusion = pair_diffusion(model, interaction);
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
  constexpr double kCandidateCost = 3;  // relative to carrying one individual through a window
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

// Among a few individuals, one window's births can multiply the rates of births by neighbours.
double limit_from_cooperation(const Rules& rules, std::span<const std::uint64_t> population) {
  constexpr double kLikelyNewcomers = 3;
  double births = 0;
  for (const Interaction& interaction : rules.model.interactions) {
    if (interaction.affects != Affects::birth || interaction.strength <= 0) continue;
    births += (double(population[interaction.target]) + kLikelyNewcomers) *
              (double(population[interaction.source]) + kLikelyNewcomers) * interaction.strength /
              rules.model.domain.volume();
  }
  const double individuals = headcount(population);
  return individuals == 0 ? INFINITY : kWantedProposals * (individuals + kLikelyNewcomers) / births;
}

double window_length_within(const Rules& rules, std::span<const std::uint64_t> population,
                            double limit) {
  const double length =
      shorten_for_diffusion(rules, population, limit_from_clocks(rules, population));
  return round_coarsely(std::min({length, limit, limit_from_cooperation(rules, population)}), 8);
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
  if (load.share_run < 1 && std::isinf(load.longest_next))
    growth = std::min(growth, std::max(load.share_run, 0x1p-20));
  const double limit = std::min(growth * load.length, load.longest_next);
  return window_length_within(rules, population, limit);
}

}  // namespace sward::engine
