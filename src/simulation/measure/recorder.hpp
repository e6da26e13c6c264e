#pragma once

#include "simulation/measure/tally.hpp"
#include "simulation/population/ranks.hpp"
#include "simulation/realization.hpp"
#include "simulation/window/window.hpp"

namespace sward::engine {

// Reads the samples that fall in a decided window into the record. It never changes the window.
class Recorder {
 public:
  Recorder(const Window& window, const Segments& segments, Ranks& ranks);

  // Whether a window that ends at this time measures pairs or crowding, which takes extra memory.
  bool copies_pattern(const RealizationClock& clock, double end) const;

  // Collective. Brings `clock.counts` and `population` to the window's end, at time `end`. Returns
  // this rank's share of the events.
  std::uint64_t record_window(double end, RealizationClock& clock,
                              std::vector<std::uint64_t>& population, RealizationRecord& record,
                              const SnapshotSink& snapshots);

 private:
  void record_counts(std::size_t sample, std::size_t tally_index, const RealizationClock& clock,
                     RealizationRecord& record) const;
  void record_pattern(std::size_t sample, Tick tick, std::span<const std::uint64_t> population,
                      RealizationRecord& record);
  bool measures_pattern(std::uint64_t individuals) const;

  const Window& window_;
  const Segments& segments_;
  Ranks& ranks_;
  const Model& model_;
  Tally tally_;
  std::vector<double> sample_times_, pair_times_, snapshot_times_;
  std::vector<Tick> ticks_;
};

}  // namespace sward::engine
