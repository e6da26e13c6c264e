#pragma once

#include "simulation/engine.hpp"
#include "simulation/queue/agenda.hpp"
#include "simulation/queue/partners.hpp"
#include "simulation/queue/shared_clocks.hpp"
#include "simulation/queue/shots/shots.hpp"
#include "simulation/rules/arrivals.hpp"
#include "simulation/rules/shaper.hpp"

namespace sward::engine {

// Carries out what happens, and counts it.
class Events {
 public:
  Events(Realization& realization, Epoch& epoch, KeptSums& sums, Rates& rates, Agenda& agenda,
         SharedClocks& shared, Shots& shots, Dice& dice);

  // From the clock and the epoch's rows.
  void open();

  // By a candidate of its own, or by a shot.
  void act(Row actor, const Action& action);
  void act(const Shots::Hit& hit);
  void keep(const Appointment& appointment);
  // All that end now, each as if the others had not yet.
  void end_delays();

  std::span<const std::uint64_t> population() const { return population_; }  // by species
  const std::vector<std::uint64_t>& counts() const { return counts_; }       // by slot
  const std::vector<double>& absent_since() const { return absent_since_; }
  // How often a sum has been made from the neighbours.
  std::uint64_t take_looks() { return std::exchange(looks_, 0); }

 private:
  // An event that has been decided. If it has a successor, that is the last row, or is held back.
  struct Deed {
    const EventKind* kind;
    Row actor;
    std::uint64_t source;  // the id of the mate or the cause, or 0
    Shaper::Outcome outcome;
    std::uint64_t stream = 0;  // of a successor that is held back
  };

  void carry_out(Row actor, const Action& action, Partners::Partner cause);
  void give_birth(Row actor, const Action& action, Row cause);
  Deed decide(Row actor, const Action& action, Row source);
  void hold_back(Deed deed);
  void conclude_held();
  void conclude(const Deed& deed);
  bool is_welcome(const Action& action, Asker draft);
  std::uint64_t id_of(Row row) const { return row == kNoRow ? 0 : agents_.label[row]; }
  void log(Row row, int kind, bool is_gone, std::uint64_t parent, std::uint64_t source);
  void kill(Row row, std::uint64_t killer = 0, int logged = kLoggedDeath);
  // The species are those of a successor and an actor that share a place.
  void withdraw(Row row, int after = kNobody);
  // The last row, which is a draft, becomes an individual: in this row, or else in any.
  void install(Row row, Cause cause, int before = kNobody);
  void draw_arrivals_ahead();

  Realization& run_;
  Epoch& epoch_;
  Agents& agents_;
  KeptSums& sums_;
  Rates& rates_;
  Partners partners_{epoch_, sums_, rates_};
  Agenda& agenda_;
  SharedClocks& shared_;
  Shots& shots_;
  Dice& dice_;
  Shaper shaper_;
  Row actor_ = kNoRow;  // whose successor is being shaped
  const double most_individuals_;
  std::vector<std::uint64_t> population_, counts_;
  std::vector<Arrival> arrivals_;
  std::vector<double> absent_since_;
  std::vector<Deed> held_;
  Individuals held_drafts_{run_.rules.model};  // by deed
  std::vector<Row> due_;
  double last_due_ = NAN;
  int rounds_ = 0;  // of delays that ended then
  std::uint64_t looks_ = 0, serial_ = 0;
};

}  // namespace sward::engine
