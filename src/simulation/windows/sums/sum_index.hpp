#pragma once

#include <map>

#include "simulation/rules/motion.hpp"
#include "simulation/space/box_counts.hpp"
#include "simulation/space/cell_index.hpp"
#include "simulation/windows/layout.hpp"
#include "simulation/windows/sums/scan.hpp"

namespace sward::engine {

// Whose sum it is, and when.
struct SumQuery {
  Row actor;
  Tick tick;       // kNever for all its open ticks
  Position place;  // at that tick; a diffusing actor's may be rough
};

// The sources of one pool, copied cell by cell into columns that vector lanes can read.
class SumIndex {
 public:
  SumIndex(const Window& window, const Segments& segments, const SumPool& pool)
      : window_(window), segments_(segments), pool_(pool) {}

  // `members` is work space.
  void build(const Layout& layout, const SumPlan& plan, const Box& own, Column<Row>& members);
  // Takes over what has become known of the sources' fates.
  void update_fates();

  const SumPool& pool() const { return pool_; }
  const SumPlan& plan() const { return plan_; }

  // Readies a scan of the cells that reach to a shell of the kernel around the actors. Valid until
  // the next call.
  const Scan& scan(const SumTerm& term, std::span<const SumQuery> queries, std::size_t shell,
                   bool lists);
  // The most that the kernel adds up to over the sources which the last scan leaves out.
  double tail(std::size_t query, std::size_t shell) const;

 private:
  struct Shell {
    CellReach reach;  // its radius, with the stray
    BoxCounts<std::uint32_t>::Shape box{};
    double drop = 0;  // of the kernel's bound, from the shell before to this one
    std::array<const BracketTable*, 4> tables{};  // those used so far
  };

  void copy_columns();
  void copy_paths();
  void fold_chord_middles(int axis, std::size_t part, std::size_t first, std::size_t n);
  void list_shells();
  std::size_t part_stride() const { return index_.rows().size() + Scan::kStride; }
  const BracketTable& table_for(std::size_t shell, bool rough, bool lists);

  const Window& window_;
  const Segments& segments_;
  const SumPool& pool_;
  SumPlan plan_;
  CellIndex index_;
  BoxCounts<std::uint32_t> counts_;
  std::vector<Shell> shells_;
  std::map<std::pair<double, int>, BracketTable> tables_;  // by blur and shell

  // Of the rows, and then of diffusing sources in each part of the window.
  std::array<Column<std::uint32_t>, 3> coordinates_;
  Column<Tick> start_, sure_, maybe_;
  Column<std::uint32_t> species_, who_;
  Column<std::uint32_t> undecided_;  // the places of those whose fates may still change

  Scan scan_;
  Column<CellRun> runs_;
  std::array<Scan::Query, kScanQueries> queries_{};
  Column<Scan::Task> tasks_;
  Paths paths_;
  std::vector<PathAxes> nodes_;
};

}  // namespace sward::engine
