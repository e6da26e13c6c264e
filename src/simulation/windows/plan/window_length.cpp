#include "simulation/windows/plan/window_length.hpp"

#include <algorithm>

#include "simulation/windows/plan/arrow_load.hpp"
#include "simulation/windows/plan/headcounts.hpp"
#include "simulation/windows/plan/slices.hpp"

namespace sward::engine {
namespace {

// Per individual and window.
constexpr double kWantedSegments = 0.6, kWantedEvents = 1.5, kWantedProposals = 0.4;
// Rows are larger in three dimensions, so large populations there take fewer, to save memory.
constexpr double kManyIndividuals = 1e5, kWantedSegmentsOfMany = 0.45;
// A birth that needs a sum counts more: all the others in its window make that sum dearer.
constexpr double kSummedWeight = 2;

double pairs_of(const Beam& beam, std::span<const std::uint64_t> population, double more = 0) {
  return (count_of(beam.targets, population) + more) *
         (count_of(beam.sources(), population) + more);
}

// The rate that a window's length must stay below the inverse of, even if nobody has it yet.
double fastest_clock(const WindowRules& rules, const std::vector<bool>& possible) {
  // What one individual may expect in a window: doublings of a lineage that breeds on, jumps and
  // transitions in a row, and young that do not breed yet. Each bounds the rows that it can bring.
  constexpr double kMostGenerations = 2, kMostChanges = 32, kMostYoung = 1024;
  // Neighbours may raise a death rate this many times before the window must stop.
  constexpr double kRoomToRise = 8;
  double fastest = 0;
  for (std::size_t s = 0; s < possible.size(); ++s) {
    if (!possible[s]) continue;
    const SpeciesRules& species = rules.species[s];
    const double young = species.birth.clock * species.brood;
    const double multiplication =
        std::sqrt(young * std::min(young, starts_of(rules.species[species.offspring])));
    const double changes = starts_of(species) - young;
    // A change that may be refused does not end its segment, so proposals branch as at a birth.
    const double branching = species.side_events.total - species.birth.clock -
                             (species.death.is_gated ? species.death.clock : 0);
    const double raised =
        species.death.method == RateRule::Method::raised ? species.death.clock : 0;
    fastest = std::max({fastest, multiplication / kMostGenerations, changes / kMostChanges,
                        branching / kMostBranchings, young / kMostYoung,
                        kRoomToRise * raised / kMostTrials, species.death.clock / kFastestClock});
  }
  for (const Beam& beam : rules.beams) {
    if (beam.effect == Effect::none || beam.effect == Effect::veto || beam.cause == kBirth ||
        !can_meet(beam, possible))
      continue;
    // Close pairs at rest shorten the window themselves, if and when they meet. So does a formula.
    if ((beam.diffusion == 0 && !beam.kernel->is_global()) || beam.interaction->strength_formula)
      continue;
    fastest =
        std::max(fastest, beam.interaction->strength * beam.kernel->typical_peak() / kFastestClock);
  }
  return fastest;
}

double limit_from_clocks(const WindowRules& rules, std::span<const std::uint64_t> population) {
  const Model& model = rules.model;
  // A window of length W holds about first * W + second * W^2 / 2 new segments.
  double first = 0, second = 0;
  const auto add = [&](double per_time, int of_species) {
    first += per_time;
    second += per_time * starts_of(rules.species[of_species]);
  };
  for (int s = 0; s < std::ssize(population); ++s) {
    const auto count = double(population[s]);
    if (!model.species[s].immigration_formula)
      add(model.species[s].immigration * model.domain.volume(), s);
    const SpeciesRules& own = rules.species[s];
    const bool summed =
        own.birth.method == RateRule::Method::guarded ||
        rules.species[own.offspring].establishment.method == RateRule::Method::guarded;
    add(count * own.birth.clock * own.brood * (summed ? kSummedWeight : 1), own.offspring);
    first += count * (starts_of(own) - own.birth.clock * own.brood);
  }
  for (std::size_t t = 0; t < rules.transitions.size(); ++t) {
    const Change& change = rules.shared.changes[t];
    second += double(population[change.from]) * rules.transitions[t].clock *
              starts_of(rules.species[change.to]);
  }
  const auto individuals = double(headcount(population));
  const double room =
      (individuals < kManyIndividuals || model.domain.dimension < 3 ? kWantedSegments
                                                                    : kWantedSegmentsOfMany) *
      (individuals + kOverhead);
  const double fastest = std::max({fastest_clock(rules, possible_species(rules, population)),
                                   first / room, std::sqrt(second / (2 * room))});
  // Only a run with delays, or one that is over in a sliver of one window, needs its end to keep
  // ticks fine enough.
  const double duration = model.time.duration();
  return std::min(1 / fastest, duration > 0 ? (rules.shared.has_delays ? 1 : 1024) * duration : 1);
}

// Roughly how often an individual's named sums are asked for.
double trials_of(const WindowRules& rules, int species) {
  double trials = starts_of(rules.species[species]);
  for (const Cause cause : rules.species[species].varying) {
    const RateRule& rate = rules.rate(species, cause);
    if (!rate.sums.empty() && std::isfinite(rate.base)) trials += rate.base;
  }
  return trials;
}

// Candidates per individual and unit time for those pairs whose bound must allow for diffusion.
double straying_candidates(const WindowRules& rules, std::span<const std::uint64_t> population,
                           double time, double length, double longest) {
  const Model& model = rules.model;
  double candidates = 0;
  for (const Beam& beam : rules.beams) {
    if (beam.diffusion == 0) continue;
    const KernelTable& kernel = *beam.kernel;
    double pairs = pairs_of(beam, population);
    for (int axis = 0; axis < model.domain.dimension; ++axis) {
      const double width = 2 * (1.4 * kernel.scale() + rules.stray(beam.diffusion, length));
      pairs *= std::min(1.0, width / model.domain.size[axis]);
    }
    // A named sum's trials meet each neighbour at a small part of a candidate's cost.
    constexpr double kSumCost = 0.2;
    const Affects affects = beam.interaction->affects;
    const RateRule& rate = rules.rate(beam.targets.front(), beam.cause);
    const double height = strength_at(model, beam, time) * kernel.typical_peak();
    if (affects == Affects::sum) {
      candidates += pairs * kSumCost * trials_of(rules, beam.targets.front());
    } else if (affects != Affects::establishment && rate.is_linear()) {
      candidates += pairs * height;
    } else {
      // The strength is no rate, but counts once for each proposal.
      candidates += pairs * height * (rate.clock > 0 ? rate.clock : kWantedSegments / longest);
    }
  }
  return candidates / (double(headcount(population)) + kOverhead);
}

// Shorter windows let Brownian individuals stray less, but each costs a pass over everyone.
double shorten_for_diffusion(const WindowRules& rules, std::span<const std::uint64_t> population,
                             double time, double longest) {
  if (!rules.diffuses) return longest;
  constexpr double kCandidateCost = 1.7;  // relative to carrying one individual through a window
  const auto cost = [&](double length) {
    return 1 / length +
           kCandidateCost * straying_candidates(rules, population, time, length, longest);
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
double limit_from_cooperation(const WindowRules& rules, std::span<const std::uint64_t> population) {
  constexpr double kLikelyNewcomers = 3;
  double births = 0;
  for (const Beam& beam : rules.beams) {
    if (beam.effect != Effect::propose || beam.cause != kBirth) continue;
    // Meals run out, and the bound of a formula may be far too high.
    if (beam.interaction->consumes || beam.interaction->strength_formula) continue;
    births += pairs_of(beam, population, kLikelyNewcomers) * beam.interaction->strength *
              rules.species[beam.targets.front()].brood / rules.model.domain.volume();
  }
  const auto individuals = double(headcount(population));
  return individuals == 0 ? INFINITY : kWantedProposals * (individuals + kLikelyNewcomers) / births;
}

double window_length_within(const WindowRules& rules, std::span<const std::uint64_t> population,
                            double time, double limit) {
  const double length = std::min(
      {shorten_for_diffusion(rules, population, time, limit_from_clocks(rules, population)), limit,
       limit_from_cooperation(rules, population)});
  return round_coarsely(length, 8);
}

// The most that the kernel's sum over a species is at the start, in the mean, around anyone.
double starting_crowding(const Model& model, int species, double count, const KernelTable& kernel) {
  using Kind = InitialPattern::Kind;
  const InitialPattern& pattern = model.species[species].initial;
  const double on_one_spot = count * kernel.typical_peak();
  if (pattern.kind == Kind::points || pattern.kind == Kind::snapshot || pattern.kind == Kind::share)
    return on_one_spot;
  if (pattern.density_formula)
    return std::min(on_one_spot, pattern.density + pattern.cluster_size * kernel.typical_peak());
  const double volume = std::min(
      model.domain.volume(),
      pattern.within ? ball_volume(model.domain.dimension, pattern.within->radius) : INFINITY);
  return std::min(on_one_spot, count / volume + pattern.cluster_size * kernel.typical_peak());
}

}  // namespace

double round_coarsely(double value, int steps) {
  int exponent = 0;
  const double mantissa = std::frexp(value, &exponent);
  return std::ldexp(std::floor(mantissa * 2 * steps) / (2 * steps), exponent);
}

double first_window_length(const WindowRules& rules, std::span<const std::uint64_t> population) {
  const Model& model = rules.model;
  double load = 0;  // per unit time, as a share of what a window should hold
  for (const Beam& beam : rules.beams) {
    if (beam.interaction->strength <= 0 || beam.interaction->affects == Affects::sum) continue;
    const auto pairs_around = [&](std::span<const int> around, std::span<const int> of) {
      double crowding = 0;
      for (const int s : of)
        crowding += starting_crowding(model, s, double(population[s]), *beam.kernel);
      return count_of(around, population) * crowding;
    };
    const double pairs = std::min(pairs_around(beam.targets, beam.sources()),
                                  pairs_around(beam.sources(), beam.targets));
    load += pairs * strength_at(model, beam, model.time.start) /
            (beam.cause == kDeath ? kWantedEvents : kWantedProposals);
  }
  const double limit = std::min((double(headcount(population)) + kOverhead) / load,
                                1 / arrows_per_newcomer(rules, population));
  const double caution = rules.raises_death && rules.diffuses ? 1.0 / 16 : 1;
  return caution * window_length_within(rules, population, model.time.start, limit);
}

double next_window_length(const WindowRules& rules, std::span<const std::uint64_t> before,
                          std::span<const std::uint64_t> population, const WindowLoad& load) {
  const double room = double(load.individuals) + kOverhead;
  double growth = std::min(kMostGrowth, kWantedEvents * room / double(load.events));
  growth =
      std::min({growth, kWantedSegments * room / load.varying_starts, 1 / load.fastest_varying});
  // The bound on a raised death rate climbs steeply with how far neighbours may stray.
  if (rules.raises_death && rules.diffuses) growth = std::clamp(std::sqrt(growth), 0.25, 1.5);
  // A birth that waited for its mate costs another pass over everyone, so few windows should have
  // one.
  if (!rules.mate_kernels.empty()) growth = std::min(growth, load.had_late_birth ? 0.7 : 1.25);
  if (load.share_run == 1) {
    growth = std::min(growth, growth_for_arrows(rules, before, population, load));
  } else if (std::isinf(load.longest_next)) {
    growth = std::min(growth, std::max(load.share_run, 0x1p-20));
  }
  double length = growth * load.length;
  // A window that a date kept short, and that had room to spare, tells nothing new.
  if (growth >= 1.25) length = std::max(length, load.length_without_date);
  return window_length_within(rules, population, load.end_time,
                              std::min(length, load.longest_next));
}

double length_after_date(const WindowRules& rules, std::span<const std::uint64_t> before,
                         std::span<const std::uint64_t> population, double time, double length) {
  // Arrows for each individual rise with their sources.
  double rise = 1;
  for (const Beam& beam : rules.beams) {
    if (beam.effect == Effect::none) continue;
    rise = std::max(rise,
                    (pairs_of(beam, population) / (double(headcount(population)) + 1) + kOverhead) /
                        (pairs_of(beam, before) / (double(headcount(before)) + 1) + kOverhead));
  }
  return window_length_within(rules, population, time, rise > 2 ? length / rise : length);
}

}  // namespace sward::engine
