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
  // `look` is the work of a look, and `neighbours` are those of the shots. The last is the work for
  // an event that keeping sums took, or 0 if it has not been tried.
  void note_opened(std::uint64_t look, double neighbours, double kept_work);
  // What it is taken to cost to make an individual's sums from its neighbours.
  std::uint64_t work_of_look() const { return look_; }
  void note_waste(std::uint64_t work) { wasted_ += work; }
  // The part of that which kept sums might have spared.
  void note_blind_waste(std::uint64_t work) { wasted_blindly_ += work; }
  void note_event() { ++events_; }

  // Whether it should end now, ahead of its time.
  bool is_spent() const { return is_full() || is_wasteful() || is_outdone(); }
  // Whether keeping all sums would be quicker.
  bool is_outdone() const {
    return epoch_.plan.spares_sums &&
           double(wasted_blindly_) > double(building_) + kept_work_ * double(events_);
  }
  double work_per_event() const {
    return double(epoch_.work - built_at_ + building_) / double(events_ + 1);
  }
  bool is_wasteful() const { return wasted_ > 2 * building_ && epoch_.end < INFINITY; }
  // For the next one.
  double suggestion() const;

 private:
  static constexpr std::uint64_t kEpochWork = 2000;

  bool is_full() const { return epoch_.work - built_at_ > 24 * building_; }

  const Epoch& epoch_;
  std::uint64_t building_ = 0, built_at_ = 0, look_ = 0, wasted_ = 0, wasted_blindly_ = 0,
                events_ = 0;
  double kept_work_ = 0;
};

}  // namespace sward::engine
