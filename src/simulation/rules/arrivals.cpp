#include "simulation/rules/arrivals.hpp"

#include <algorithm>

#include "simulation/rules/scatter.hpp"

namespace sward::engine {
namespace {

// A bound on a formula's mean over the domain, from its bounds in parts of that.
double bound_of_mean(const World& world, const Formula& formula, Interval times) {
  constexpr int kHalvings = 200;
  struct Part {
    Box box;
    double share, bound;
  };
  const auto bounded = [&](const Box& box, double share) {
    return Part{box, share, share * std::max(0.0, Scope{world, times, box}.bounds(formula).high)};
  };
  std::vector parts{bounded({}, 1)};
  for (int k = 0; formula.reads_place() && k < kHalvings; ++k) {
    Part& highest = *std::ranges::max_element(parts, {}, &Part::bound);
    const auto [lower, upper] = Scatter::halves(world.torus, highest.box);
    const double share = highest.share / 2;
    highest = bounded(lower, share);
    parts.push_back(bounded(upper, share));
  }
  double mean = 0;
  for (const Part& part : parts) mean += part.bound;
  return mean;
}

}  // namespace

Row add_parentless(Population& population, const Position& position, std::uint64_t id,
                   int species) {
  const Row row = population.append(1);
  population.set_position(row, position);
  population.stream[row] = to_id(id);
  population.species[row] = species;
  population.originate(row);
  for (std::size_t k = 0; k < population.traits; ++k) population.set_trait(k, row, NAN);
  return row;
}

void complete_traits(const World& world, RandomKey key, double time, Population& population,
                     Row row, std::span<const Assignment> given) {
  const Model& model = world.model;
  const std::vector<Assignment>& own = model.species[population.species[row]].initial.traits;
  for (int k = 0; k < std::ssize(model.traits); ++k) {
    double value = population.trait(k, row);
    if (std::isnan(value)) {
      const Formula* formula = &model.traits[k].initial;
      for (const std::span<const Assignment> list : {std::span(own), given}) {
        const auto found = std::ranges::find(list, k, &Assignment::trait);
        if (found != list.end()) formula = &found->value;
      }
      const Scope scope{.world = world,
                        .times = {time, time},
                        .box = box_around(world.torus, population.position_of(row)),
                        .key = key,
                        .stream = population.stream[row],
                        .first_draw = k * Formula::kMostInputs};
      value = scope.value(*formula);
    }
    population.set_trait(k, row, model.traits[k].clipped(value));
  }
}

double stretch_of_arrivals(const World& world, double time, double longest, double most) {
  const auto pace = [&](double length, const auto& bound_of) {
    double density = 0;
    for (const Species& species : world.model.species) {
      const auto& formula = species.immigration_formula;
      density += formula ? std::clamp(bound_of(*formula, world.times_between(time, time + length)),
                                      0.0, species.immigration)
                         : species.immigration;
    }
    return density * world.model.domain.volume() / most;
  };
  const auto peak = [&](const Formula& formula, Interval times) {
    return Scope{world, times}.bounds(formula).high;
  };
  if (pace(longest, peak) * longest <= 1) return longest;
  // They may fall on a small part of the domain, and come as a short pulse.
  const double mean = pace(longest, [&](const Formula& formula, Interval times) {
    return bound_of_mean(world, formula, times);
  });
  return longest_stretch(longest,
                         [&](double length) { return std::min(mean, pace(length, peak)); });
}

void draw_arrivals(const World& world, RandomKey key, const Box& box, Interval times, double length,
                   const std::function<double(std::uint64_t)>& time_of,
                   const std::function<void(const Arrival&)>& sink) {
  const Model& model = world.model;
  for (int species = 0; species < std::ssize(model.species); ++species) {
    const double most = model.species[species].immigration;
    if (most == 0) continue;
    const RandomKey own_key = key.derive(Purpose::immigration, species);
    const RandomKey trait_key = own_key.derive(Purpose::initial_trait);
    const auto add = [&](const Position& position, std::uint64_t id) {
      sink({position, id, species, own_key.draw(id).first, trait_key});
    };
    const Scatter scatter(world, own_key, box);
    const auto& rate = model.species[species].immigration_formula;
    if (!rate) {
      scatter.poisson(most * model.domain.volume() * length, add);
      continue;
    }
    scatter.under(*rate, most, times, length,
                  [&](const Position& position, std::uint64_t id, double height) {
                    const double time = time_of(own_key.draw(id).first);
                    const Scope there{world, {time, time}, box_around(world.torus, position)};
                    if (height < there.rate(*rate)) add(position, id);
                  });
  }
}

Row add_arrival(const World& world, Population& population, const Arrival& arrival, Tick tick,
                double time) {
  const Row row = add_parentless(population, arrival.position, arrival.id, arrival.species);
  population.start[row] = tick;
  if (population.has_labels) population.label[row] = population.stream[row];
  complete_traits(world, arrival.trait_key, time, population, row);
  return row;
}

}  // namespace sward::engine
