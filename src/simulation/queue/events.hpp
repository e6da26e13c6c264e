#pragma once

#include "simulation/engine.hpp"
#include "simulation/queue/agenda.hpp"
#include "simulation/queue/shots.hpp"
#include "simulation/rules/arrivals.hpp"
#include "simulation/rules/shaper.hpp"

namespace sward::engine {

// Carries out what happens, and counts it.
class Events {
 public:
  Events(const Realization& realization, Epoch& epoch, KeptSums& sums, Rates& rates, Agenda& agenda,
         Shots& shots, Dice& dice);

  // From the clock and the epoch's rows.
  void open();

  // By a candidate of its own, or by a shot.
  void act(Row actor, const Action& action);
  void act(const Shots::Hit& hit);
  void keep(const Appointment& appointment);

  std::span<const std::uint64_t> population() const { return population_; }  // by species
  const std::vector<std::uint64_t>& counts() const { return counts_; }       // by slot
  // How often a sum has been made from the neighbours.
  std::uint64_t take_looks() { return std::exchange(looks_, 0); }

 private:
  void carry_out(Row actor, const Action& action, Row meal);
  Row pick_meal(Row actor, const Law& law);
  bool is_welcome(const Action& action, Asker draft);
  void kill(Row row);
  void withdraw(Row row);
  // The last row, which is a draft, becomes an individual: in this row, or else in any.
  void install(Row row, Cause cause);
  void draw_arrivals_ahead();

  const Realization& run_;
  Epoch& epoch_;
  Agents& agents_;
  KeptSums& sums_;
  Rates& rates_;
  Agenda& agenda_;
  Shots& shots_;
  Dice& dice_;
  Shaper shaper_;
  Row actor_ = kNoRow;  // whose successor is being shaped
  const double most_individuals_;
  std::vector<std::uint64_t> population_, counts_;
  std::vector<Arrival> arrivals_;
  std::vector<double> terms_;
  std::uint64_t looks_ = 0;
};

}  // namespace sward::engine
