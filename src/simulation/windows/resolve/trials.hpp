#pragma once

#include "simulation/windows/sums/neighbour_sums.hpp"

namespace sward::engine {

// Decides trials from brackets of their sums, which it tightens only until the answer is the same
// for all that they hold.
class TrialJudge {
 public:
  TrialJudge(const Window& window, Segments& segments, NeighbourSums& sums)
      : window_(window), segments_(segments), sums_(sums), reader_(window, segments) {}

  // Removes those that it can decide, and says whether there were any. It leaves their subjects as
  // sure as can be, so the caller must doubt the fates again.
  bool decide(Column<Trial>& trials);

 private:
  void locate_actors(std::size_t n);
  enum class Outcome { passes, fails, waits, unclear };
  void try_stage(std::span<const Trial> trials, std::span<const SumQuery> queries, int stage,
                 Outcome* outcomes);
  void try_formula(std::span<const Trial> trials, std::span<const SumQuery> queries, int stage,
                   Outcome* outcomes);
  void add_terms(const std::vector<SumTerm>& terms, std::span<const SumQuery> queries, int stage);
  void bracket_named_sums(const RateRule& rate, const RowsAtTicks& subjects,
                          std::span<const SumQuery> queries, int stage);
  void note_gap(std::size_t i);
  Interval base_of(const RateRule& rate, std::size_t i, bool is_final);
  // For ready trials of one rate.
  void try_all_stages(std::size_t first, std::size_t end);
  void try_again(std::span<const std::uint32_t> numbers, int stage);

  const Window& window_;
  Segments& segments_;
  NeighbourSums& sums_;
  Batch<Trial> ready_;
  std::array<Batch<std::uint64_t>, 3> places_;
  Batch<SumQuery> queries_;
  Batch<Outcome> outcomes_;
  Batch<std::uint32_t> unclear_;
  struct {
    std::array<Trial, kScanQueries> trials;
    std::array<SumQuery, kScanQueries> queries;
    std::array<Outcome, kScanQueries> outcomes;
  } again_{};
  std::array<Bracket, kScanQueries> raised_{}, lowered_{};
  Paths paths_;

  // For rates that vary.
  RowReader reader_;
  Batch<Row> actors_;
  Batch<Tick> ticks_;
  Batch<double> bases_, selves_;
  std::vector<Interval> named_;  // [trial][sum]
  // How wide a trial's brackets are, and how much of that is open; each bracket as a share of its
  // top.
  std::array<double, kScanQueries> gaps_{}, open_gaps_{};
  Column<Row> passed_;
};

}  // namespace sward::engine
