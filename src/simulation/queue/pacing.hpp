#pragma once

#include "simulation/queue/epoch.hpp"

namespace sward::engine {

// How long epochs are. That affects the speed alone. It follows from the work done so far, so that
// no sample, checkpoint or processor has a say in it.
class Pacing {
 public:
  // Epoch::work for building a row, and for a candidate.
  static constexpr std::uint64_t kRowWork = 40, kCandidateWork = 24;

  explicit Pacing(const Epoch& epoch) : epoch_(epoch) {}

  // For an epoch of the present rows, given what the last one suggested, or 0.
  double length(double suggested) const;

  // Once every row has its bound.
  void note_opened() {
    building_ = epoch_.work + kRowWork * epoch_.agents.size() + kEpochWork;
    built_at_ = epoch_.work;
    look_ = (epoch_.plan.rules.diffuses ? 4 : 1) * epoch_.work / (epoch_.agents.size() + 1);
    wasted_ = 0;
  }
  // What it is taken to cost to make an individual's sums from its neighbours.
  std::uint64_t work_of_look() const { return look_; }
  void note_waste(std::uint64_t work) { wasted_ += work; }

  // Whether it should end now, ahead of its time.
  bool is_spent() const { return is_full() || is_wasteful(); }
  bool is_wasteful() const { return wasted_ > 2 * building_ && epoch_.end < INFINITY; }
  // For the next one.
  double suggestion() const;

 private:
  static constexpr std::uint64_t kEpochWork = 2000;

  bool is_full() const { return epoch_.work - built_at_ > 24 * building_; }

  const Epoch& epoch_;
  std::uint64_t building_ = 0, built_at_ = 0, look_ = 0, wasted_ = 0;
};

}  // namespace sward::engine
