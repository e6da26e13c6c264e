#pragma once

#include "theory/mean_field_theory.hpp"

// Whether a species, or an infection, can grow from rare in the mean field.
namespace sward {

// A species with all that must be absent for it to stay absent: its other life stages, or the
// other infected classes.
struct Invaders {
  Invaders(const Processes& processes, int species);

  std::vector<int> members;   // increasing
  bool can_be_absent = true;  // not if they immigrate
};

// The groups that turn others into their own kind: one for each strain.
std::vector<Invaders> infections_of(const Processes& processes);

struct Invasion {
  Densities residents;
  double growth_rate = 0;
  // The leading eigenvalue of the next-generation matrix; infinite if they never leave.
  double reproduction_number = 0;
};

// Into the state at which the others settle without them; none if there is no such state. Those
// infected at the start count as susceptible.
std::optional<Invasion> invade(const UniformField& field, const Invaders& invaders,
                               Densities start);

}  // namespace sward
