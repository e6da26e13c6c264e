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
  // `key` is read at each use.
  Recorder(const Setting& setting, const RandomKey& key);

  void go_on_from(const RealizationClock& clock);
  std::uint64_t samples_taken() const { return next_; }

  // The times at which anything is still to be taken. The last is the end of the run, and a stop
  // leaves none.
  std::span<const double> times_due() const { return std::span(times_).subspan(next_); }
  // Whether a sample up to this time measures pairs, which takes extra memory.
  bool copies_pattern(double until) const;

  // Collective. For the first of the times due.
  void record(const Census& census, RealizationRecord& record, const SnapshotSink& snapshots);

 private:
  void record_counts(std::size_t sample, const Census& census, RealizationRecord& record) const;
  void record_pattern(std::size_t sample, const Census& census, RealizationRecord& record);
  void record_grids(const Census& census, RealizationRecord& record) const;
  void record_ending(const Census& census, RealizationRecord& record) const;
  void hand_out_snapshot(std::size_t index, const Census& census,
                         const SnapshotSink& snapshots) const;
  bool measures_crowding(const Census& census) const;
  bool must_stop(std::size_t sample, const Census& census) const;

  const Setting setting_;
  const Rules& rules_ = setting_.rules;
  const Model& model_ = rules_.model;
  Team& ranks_ = setting_.ranks;
  const RandomKey& key_;
  std::vector<double> sample_times_, pair_times_, snapshot_times_, times_;
  std::vector<std::vector<double>> grid_times_;
  std::size_t next_ = 0;
};

}  // namespace sward::engine
