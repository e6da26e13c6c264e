#pragma once

#include <vector>

#include "io/result/result_layout.hpp"
#include "run/results/starting_snapshots.hpp"

// How the work of a realization is spread over its time. Work is counted in events, and
// time from the start of the run.
namespace sward {

// A function of time, taken as straight between its points and as level beyond them.
struct TimeSeries {
  std::vector<double> times, values;

  void add(double time, double value);
  double at(double time) const;
  double slope(double from, double to) const { return (at(to) - at(from)) / (to - from); }
};

// What the mean field expects. The model must not start from a snapshot.
struct ExpectedWork {
  explicit ExpectedWork(const Model& model);

  double total() const { return work.values.back(); }

  TimeSeries work;  // so far
  TimeSeries individuals;
  double highest_rate = 0;
  double idle_rate = 0;  // what windows cost even without events; it is part of the work
};

// Collective. For one realization of each case; the solves of all cases count as alike.
std::vector<double> expected_work_of_cases(const Study& study, const StartingSnapshots& starts,
                                           Section section, const Communicator& world);

// Follows one realization, and says what share of its work is done.
class WorkShare {
 public:
  explicit WorkShare(const ExpectedWork& expected) : expected_(expected) { seen_.add(0, 0); }

  double update(double time, double events);

 private:
  double work_left(double time) const;

  const ExpectedWork& expected_;
  TimeSeries seen_;
};

}  // namespace sward
