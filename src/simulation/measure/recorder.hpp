#pragma once

#include <vector>

#include "simulation/measure/census.hpp"
#include "simulation/realization.hpp"
#include "simulation/rules/rules.hpp"
#include "simulation/space/team.hpp"

namespace sward::engine {

// Knows when samples are due, and reads them into the record.
class Recorder {
 public:
  Recorder(const Rules& rules, const World& world, Team& ranks);

  // Those up to the clock's time have been taken, unless it has not yet started.
  void go_on_from(const RealizationClock& clock);
  // The times at which anything is still to be taken. The last is the end of the run.
  std::span<const double> times_due() const { return std::span(times_).subspan(next_); }
  // Whether a sample up to this time measures pairs, which takes extra memory.
  bool copies_pattern(double until) const;

  // Collective. For the first of the times due.
  void record(const Census& census, RealizationRecord& record, const SnapshotSink& snapshots);

 private:
  void record_counts(std::size_t sample, const Census& census, RealizationRecord& record) const;
  void record_pattern(std::size_t sample, const Census& census, RealizationRecord& record);
  bool measures_pattern(std::uint64_t individuals) const;

  const Rules& rules_;
  const Model& model_;
  const World& world_;
  Team& ranks_;
  std::vector<double> sample_times_, pair_times_, snapshot_times_, times_;
  std::size_t next_ = 0;
};

}  // namespace sward::engine
