#pragma once

#include <functional>

#include "simulation/rules/scope.hpp"

// Individuals without a parent.
namespace sward::engine {

// Its traits are NaN.
Row add_parentless(Population& population, const Position& position, std::uint64_t id, int species);

// Gives each trait that is still NaN its initial value, or one of `given`, and clips them all.
void complete_traits(const World& world, RandomKey key, double time, Population& population,
                     Row row, std::span<const Assignment> given = {});

// How far ahead immigrants can be drawn, up to `longest`, with about `most` candidates.
double stretch_of_arrivals(const World& world, double time, double longest, double most);

struct Arrival {
  Position position;
  std::uint64_t id;
  int species;
  std::uint64_t when;  // random bits
  RandomKey trait_key;
};

// Hands out the immigrants of a stretch of time that land in a box. `time_of` makes a uniform time
// of an arrival's `when`.
void draw_arrivals(const World& world, RandomKey key, const Box& box, Interval times, double length,
                   const std::function<double(std::uint64_t)>& time_of,
                   const std::function<void(const Arrival&)>& sink);

// Its row starts at this tick and time.
Row add_arrival(const World& world, Population& population, const Arrival& arrival, Tick tick,
                double time);

}  // namespace sward::engine
