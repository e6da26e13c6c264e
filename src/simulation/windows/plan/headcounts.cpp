#include "simulation/windows/plan/headcounts.hpp"

#include <algorithm>
#include <utility>

#include "model/formula/ranges.hpp"

namespace sward::engine {

double count_of(std::span<const int> species, std::span<const std::uint64_t> population) {
  double count = 0;
  for (const int s : species) count += double(population[s]);
  return count;
}

double strength_at(const Model& model, const Beam& beam, double time) {
  const double bound = beam.interaction->strength;
  const auto& formula = beam.interaction->strength_formula;
  if (!formula || !formula->uses(Variable::Kind::time)) return std::abs(bound);
  const double now = std::clamp(time, model.time.start, model.time.end);
  const Bounds found = formula->bounds_with([&](Variable input) {
    return input.kind == Variable::Kind::time ? Interval{now, now} : range_of(model, input);
  });
  return std::clamp(bound > 0 ? found.high : -found.low, 0.0, std::abs(bound));
}

bool can_meet(const Beam& beam, const std::vector<bool>& possible) {
  const auto is_possible = [&](int species) { return possible[species]; };
  return std::ranges::any_of(beam.targets, is_possible) &&
         std::ranges::any_of(beam.sources(), is_possible);
}

double starts_of(const SpeciesRules& species) {
  const double deaths = species.death.method == RateRule::Method::plain ? species.death.clock : 0;
  return species.side_events.total + species.birth.clock * (species.brood - 1) +
         std::max(0.0, species.endings.total - deaths);
}

std::vector<bool> possible_species(const WindowRules& rules,
                                   std::span<const std::uint64_t> population) {
  const Model& model = rules.model;
  std::vector<bool> possible;
  for (std::size_t s = 0; s < population.size(); ++s)
    possible.push_back(population[s] > 0 || model.species[s].immigration > 0);
  for (bool grew = std::ranges::count(possible, false) > 0; std::exchange(grew, false);) {
    const auto lead = [&](int from, int to) {
      if (possible[from] && !possible[to]) possible[to] = grew = true;
    };
    for (int s = 0; s < std::ssize(possible); ++s) lead(s, rules.species[s].offspring);
    for (const Change& change : rules.shared.changes) lead(change.from, change.to);
  }
  return possible;
}

}  // namespace sward::engine
