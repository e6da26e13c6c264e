#pragma once

#include <algorithm>
#include <vector>

#include "simulation/queue/rates.hpp"
#include "simulation/queue/weight_tree.hpp"
#include "simulation/rules/absorption.hpp"

namespace sward::engine {

// Something whose time is fixed.
struct Appointment {
  enum class Kind : std::uint8_t { end_of_delay, end_of_bound, absorption, arrival, more_arrivals };

  double time;
  Kind kind;
  std::uint32_t subject;     // a row, or the number of an arrival
  std::uint64_t stream = 0;  // of that row, which may since have gone to another

  auto operator<=>(const Appointment&) const = default;
};

// What may happen next: candidates at each individual's bound, and appointments.
//
// A bound is first made to last, and for generous ranges of the sums. Only when candidates keep
// failing is it narrowed, and then it ends right at any step in time.
class Agenda {
 public:
  Agenda(const Epoch& epoch, KeptSums& sums, Rates& rates)
      : epoch_(epoch), sums_(sums), rates_(rates), absorber_(epoch.motion, epoch.agents) {}

  // For all rows, none of which has a bound yet.
  void open();
  // Until this is false, nothing may be drawn. Each call of catch_up() bounds a few rows.
  bool is_behind() const { return next_row_ < epoch_.agents.size() || !sums_.strays.empty(); }
  void catch_up();

  // For one who has just come or changed, and one who has gone.
  void admit(Row row);
  void dismiss(Row row) {
    if (epoch_.plan.bounds_rows) bounds_.set(row, 0);
  }
  // After each event, and each candidate that fails.
  void note_event(Row actor);
  void note_miss(Row row, bool has_looked);

  const WeightTree& bounds() const { return bounds_; }

  void book(const Appointment& appointment) {
    appointments_.push_back(appointment);
    std::ranges::push_heap(appointments_, std::greater());
  }
  double next_delay() const { return delays_.empty() ? INFINITY : delays_.front().time; }
  double next_time() const {
    return std::min(next_delay(), appointments_.empty() ? INFINITY : appointments_.front().time);
  }
  // Takes out the rows whose first delays end now.
  void take_due_rows(std::vector<Row>& rows);
  // Takes out the first of the others. Returns nothing if it is void, or if it was the end of a
  // bound.
  std::optional<Appointment> keep_appointment();

 private:
  void renew(Row row);
  void narrow(Row row, double slack);

  void watch_walls(RowRange rows);
  void book_delay(Row row);

  const Epoch& epoch_;
  KeptSums& sums_;
  Rates& rates_;
  Absorber absorber_;
  const bool anyone_ages_ = std::ranges::any_of(epoch_.plan.species, &Habits::ages);
  WeightTree bounds_;
  Column<double> until_;                            // when each row's bound ends, if anyone ages
  Column<std::uint8_t> misses_;                     // in a row
  std::vector<Appointment> appointments_, delays_;  // heaps
  Row next_row_ = 0;                                // of those that all need a new bound
  bool is_opening_ = false;                         // they also need their sums
};

}  // namespace sward::engine
