#pragma once

#include "simulation/queue/sums/kept_sums.hpp"

namespace sward::engine {

// Bounds an individual's rates, and decides its candidates.
class Rates {
 public:
  // No bound is higher, so that all of them can be added up.
  static constexpr double kHighest = 1e250;

  Rates(const Epoch& epoch, KeptSums& sums)
      : epoch_(epoch), sums_(sums), named_(epoch.world.model.sums.size()) {}

  // On all its rates together, between two times and while its sums are held.
  double bound(Row row, double from, double until);

  // How long it is until the next step in time that a formula shows, or infinity.
  double time_to_step(Row row) const;

  struct Decision {
    const Action* action = nullptr;  // null if the candidate fails
    bool has_looked = false;         // the kept sums left it open
  };
  // For a candidate at a uniform height under the row's bound.
  Decision decide(Row row, double height, double bound);

  // The same two for an action that all of a species share.
  Interval shared_range(const Action& action, double from, double until);
  bool passes(const Action& action, Row row, double height, double bound);

  // These are exact, and for the present.
  bool exceeds(const Law& law, Asker asker, double height);
  double value(const QueueSum& sum, Asker asker);
  double value(const QueueTerm& term, Asker asker);
  // The part of a linear rate that no neighbour causes.
  double own_part(const Law& law, Row row);
  double own_part(const QueueSum& sum, Row row) const {
    return sum.self.varying.empty() ? sum.self.fixed : sum.self.range_in(present(row, true)).high;
  }

 private:
  Scope present(Row row, bool reads_place) const;
  // `sum_of` gives the range of a sum. With `is_exact` all that the formula reads is a point.
  template <class SumOf>
  Interval range(const Law& law, const Scope& scope, bool is_exact, SumOf sum_of);
  // Returns whether that settles it.
  template <class SumOf>
  bool decide_by(const Scope& scope, std::span<const Action> actions, double height, double bound,
                 bool is_exact, SumOf sum_of, Decision& decision);

  // Calls is_decided(whether the sums are exact, sum_of) with ever closer sights of them.
  template <class Judge>
  void look_until(std::size_t glances, const Scope& scope, Asker asker, Judge is_decided);
  void decide_by_looking(const Scope& scope, std::span<const Action> actions, Row row,
                         double height, double bound, Decision& decision);

  const Epoch& epoch_;
  KeptSums& sums_;
  std::vector<Interval> named_;                             // by Model::sums
  std::vector<std::pair<const QueueSum*, Interval>> seen_;  // for the candidate at hand
};

}  // namespace sward::engine
