#pragma once

#include "simulation/neighbours/neighbourhood.hpp"
#include "simulation/numerics/float_sums.hpp"
#include "simulation/queue/epoch.hpp"

namespace sward::engine {

// The sums that are one number for everyone. Each is exact, and has a range around it for which
// all bounds hold.
class RunningTotals {
 public:
  explicit RunningTotals(const Epoch& epoch) : epoch_(epoch) {}

  // For all rows.
  void fill();
  // With a sign of 1 or -1.
  void count(Row row, double sign);

  // Of weights, and without one individual unless that is kNoRow.
  double value(int total, Row self);
  Interval held(int total, Row self) const;

  // Both say whether all bounds must be made anew: because a total has left its range, or because
  // so many candidates have failed that the ranges are narrowed.
  bool has_left();
  bool note_miss();

  // A source other than `self`, in proportion to its weight. `bits` gives random words.
  Row pick(int total, Row self, const std::function<RandomBits()>& bits);

 private:
  static constexpr double kUsualSlack = 0.125;

  double weight(int total, Row row) const {
    if (row == kNoRow) return 0;
    return weight_in_total(*epoch_.plan.totals[total].term, epoch_.world, epoch_.agents, row);
  }
  void hold(double slack);

  const Epoch& epoch_;
  FloatSums sums_{0};
  std::vector<Interval> held_;
  std::vector<int> changed_;
  double slack_ = 0;
  std::uint64_t misses_ = 0;  // since the ranges were set
};

}  // namespace sward::engine
