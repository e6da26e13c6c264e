#pragma once

#include <deque>

#include "simulation/windows/questions.hpp"
#include "simulation/windows/row_reader.hpp"
#include "simulation/windows/sums/sum_index.hpp"

namespace sward::engine {

// Sums of strength * kernel over the living neighbours, as brackets that tighten stage by stage.
// Each bracket holds the sum of the last stage, which is exact and the same on any ranks and lanes.
class NeighbourSums {
 public:
  static constexpr int kExactStage = 5;

  // `members` is work space.
  NeighbourSums(const Window& window, const Layout& layout, const Segments& segments,
                Column<Row>& members);

  // Indexes the sources, once all of them are placed.
  void prepare(const Box& own);
  void update_fates();
  int actor_depth() const { return actor_depth_; }

  // The first stage after this one that can tighten a bracket.
  int next_stage(int stage) const { return stage == 0 && !has_tails_ ? 2 : stage + 1; }

  // Adds the term to the brackets of up to kScanQueries queries, without its sign.
  void add(const SumTerm& term, std::span<const SumQuery> queries, int stage, Bracket* sums);

  // Adds bounds that hold for all of each actor's open ticks, and are the same on any ranks and
  // lanes.
  void add_ceilings(const SumTerm& term, std::span<const SumQuery> queries, double* sums);
  // Everyone who may count in it; valid until the next call.
  std::span<const Row> possible_sources(const SumTerm& term, Row actor);

 private:
  void list_parts(const SumPool& pool, std::size_t list, bool exact);
  void weigh_parts(const SumTerm& term, const SumQuery& query);
  Bracket add_listed(const SumTerm& term, const SumQuery& query, std::size_t list, bool exact);
  void find_offsets(const SumPool& pool, std::span<const SumQuery> queries, int depth);

  const Window& window_;
  const Layout& layout_;
  const Segments& segments_;
  Column<Row>& members_;
  std::deque<SumIndex> indices_;  // by pool
  int actor_depth_ = 0;
  bool has_tails_ = false;  // that the first stage only bounds

  std::array<Bracket, kScanQueries> scanned_{};

  // Per listed source, in one list for each query.
  std::array<std::size_t, kScanQueries + 1> list_starts_{};
  Column<Row> rows_;
  Column<std::uint32_t> askers_;  // the number of its list
  Column<Point> offsets_;
  Column<double> blurs_;
  std::vector<double> values_;
  Paths paths_;

  // Per image of a listed source; per source while its path is rough.
  Column<Row> part_rows_;
  Column<double> part_distances_;
  Column<Point> part_offsets_;
  Column<KernelTable::Bounds> part_values_;
  RowReader reader_;
  Batch<Row> actors_;
  Batch<Tick> ticks_;
  Batch<double> strengths_;
};

}  // namespace sward::engine
