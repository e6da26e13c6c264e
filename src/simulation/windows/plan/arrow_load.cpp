#include "simulation/windows/plan/arrow_load.hpp"

#include <algorithm>

#include "simulation/windows/plan/headcounts.hpp"

namespace sward::engine {
namespace {

// A small population may have more rows from arrows, since they cost little beside the window.
constexpr std::uint64_t kFreeRows = 2000;

// By the mean field: productive arrows per unit of time, and per newcomer and unit of time.
struct ArrowPressure {
  ArrowPressure(const WindowRules& rules, std::span<const std::uint64_t> population, double time) {
    if (!rules.productive) return;
    const std::vector<bool> possible = possible_species(rules, population);
    for (const Beam& beam : rules.beams) {
      if (beam.effect != Effect::propose || !can_meet(beam, possible)) continue;
      const double per_pair = strength_at(rules.model, beam, time) / rules.model.domain.volume();
      const double targets = count_of(beam.targets, population),
                   sources = count_of(beam.sources(), population);
      arrows += per_pair * (targets + 1) * (sources + 1);
      // A newborn may be a target in its turn, and any newcomer a source.
      const int newcomer = rules.successor(beam.targets.front(), beam.cause);
      const bool stays_put = rules.species[beam.sources().front()].is_idle() &&
                             !beam.interaction->has_source(newcomer);
      breeding =
          std::max(breeding, per_pair * ((stays_put ? 0 : targets) +
                                         (beam.interaction->has_target(newcomer) ? sources : 0)));
    }
  }

  double arrows = 0, breeding = 0;
};

// All generations over the first, if each arrow brings x more in a whole window: (e^x - 1) / x.
double generations_factor(double x) {
  double power = 1 + x / 64;
  for (int squaring = 0; squaring < 6; ++squaring) power *= power;
  return x < 1e-6 ? 1 : (power - 1) / x;
}

}  // namespace

std::uint64_t rows_of_newcomer(const SpeciesRules& species, double length) {
  // On average it has half the window before it.
  return kLeastRowsOfNewcomer +
         static_cast<std::uint64_t>(std::min(starts_of(species) * length / 2 + 0.5, 1e9));
}

std::uint64_t most_arrow_rows(std::uint64_t individuals) {
  return individuals + individuals / 2 + kFreeRows;
}

std::uint64_t spare_arrow_rows(std::uint64_t individuals) { return individuals / 16 + kFreeRows; }

double arrows_per_newcomer(const WindowRules& rules, std::span<const std::uint64_t> population) {
  return ArrowPressure(rules, population, rules.model.time.start).breeding;
}

double growth_for_arrows(const WindowRules& rules, std::span<const std::uint64_t> before,
                         std::span<const std::uint64_t> population, const WindowLoad& load) {
  // In rows brought by arrows: the cost of one individual in a window, and of the window itself.
  constexpr double kCarryingCost = 0.1, kWindowCost = 300;
  // The mean field counts as much as so many rows that were seen.
  constexpr double kPriorRows = 20;
  const ArrowPressure then(rules, before, load.end_time), now(rules, population, load.end_time);
  if (now.arrows == 0) return INFINITY;
  const auto first = double(load.first_arrow_rows);
  double seen = 0;
  for (double step = 16; step > 0.01; step /= 2) {
    if (first * generations_factor(seen + step) < double(load.arrow_rows)) seen += step;
  }
  // It is far too high where neighbours act at once, since then no pair lasts.
  constexpr double kMostPrior = 8;
  const double prior = std::min(kMostPrior, now.breeding * load.length);
  if (first == 0 && prior > kMostPrior / 2) return 4;
  const double x = (first * seen + kPriorRows * prior) / (first + kPriorRows);
  const double expected = (first + kLeastRowsOfNewcomer) * now.arrows / then.arrows;
  const auto individuals = double(headcount(population));
  const auto rows = [&](double growth) {
    return expected * growth * generations_factor(x * growth);
  };
  const auto cost = [&](double growth) {
    return (kCarryingCost * individuals + kWindowCost + rows(growth)) / growth;
  };
  // Well short of the depth and the rows that would end the window.
  const double most_rows = 0.6 * double(most_arrow_rows(std::uint64_t(individuals)));
  double growth = std::min(kMostGrowth, kDeepestProposal / 6.0 / x);
  while (rows(growth) > most_rows || cost(0.85 * growth) < cost(growth)) growth *= 0.85;
  // No guess may keep windows short while nothing happens.
  return first == 0 ? std::max(growth, 1.25) : growth;
}

}  // namespace sward::engine
