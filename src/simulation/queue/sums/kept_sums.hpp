#pragma once

#include "simulation/queue/sums/pairs.hpp"
#include "simulation/queue/sums/running_totals.hpp"

namespace sward::engine {

// The terms of the sums that rates read. Each event adds its change to those of its neighbours, as
// a bracket that allows for rounding and for what may drift during the epoch. Around that a wider
// range is held, for which the individual's bound is made, so that only leaving it calls for a new
// one.
class KeptSums {
 public:
  explicit KeptSums(const Epoch& epoch) : pairs(epoch), totals(epoch), epoch_(epoch) {}

  // For all rows, whose own sums are then still to be made.
  void fill();
  // An individual comes or goes as a source and as a target. Its own sums are not yet made.
  // The species are as in Pairs.
  void enter(Row row, int before);
  void leave(Row row, int after);
  // Makes its own sums from its neighbours.
  void make(Row row);

  // Holds them within this share of their size.
  void hold(Row row, double slack);
  bool has_left(Row row) const;

  // The whole sum, with totals and `self`. All that the scope
  // and the held ranges allow, and what is known of the present without a look at any neighbour.
  Interval held(const QueueSum& sum, Row row, const Scope& scope) const;
  Interval known(const QueueSum& sum, Row row, const Scope& scope);
  Interval seen(const QueueSum& sum, Asker asker, const Scope& scope, Sight sight);
  // One term of it, without its sign.
  Interval seen(const QueueTerm& term, Asker asker, const Scope& scope, Sight sight);

  Pairs pairs;
  RunningTotals totals;
  Column<Row> strays;  // those that may have left their ranges

 private:
  struct Kept {
    Interval now, held;
  };

  Kept& kept(Row row, int slot) { return kept_[row * epoch_.plan.most_kept + slot]; }
  const Kept& kept(Row row, int slot) const { return kept_[row * epoch_.plan.most_kept + slot]; }
  void tell_targets(Row source, bool comes);
  Interval total_without(const QueueTerm& term, Row self);
  Interval of_pairs(const QueueTerm& term, Asker asker, Sight sight);

  const Epoch& epoch_;
  Column<Kept> kept_;
  Column<std::uint32_t> entries_;
};

}  // namespace sward::engine
