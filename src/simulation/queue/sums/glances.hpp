#pragma once

#include <map>

#include "simulation/queue/epoch.hpp"
#include "simulation/queue/sums/glance_plan.hpp"
#include "simulation/queue/sums/glimpse.hpp"
#include "simulation/rules/formula_reader.hpp"

namespace sward::engine {

// Brackets the terms of one pool. Each bracket holds the exact sum, so whichever of them decides a
// candidate, the trajectory is the same.
class Glances {
 public:
  // `weights` are by weigher and row.
  Glances(const Epoch& epoch, const Pool& pool, const std::vector<Column<double>>& weights,
          NeighbourCells& cells);
  // Words for each member of the cells.
  static std::size_t cargo_of(const Pool& pool);

  // For the epoch's sources. Then the cells are filled, and then their cargo is loaded.
  void choose(std::span<const Row> members);
  const GlancePlan& plan() const { return plan_; }
  double density() const { return density_; }
  void load();

  // A member of the cells that has come or changed, and one that is about to go or change.
  void enter(Row row);
  void leave(Row row);

  // Whether the table of that glance is there, or by now worth making.
  bool is_ready(std::size_t stage) {
    return stage < plan_.glances.size() && (tables_[stage] != nullptr || make_ready(stage));
  }
  // The most that those beyond a glance add to a term.
  double tail(const QueueTerm& term, std::size_t stage) const {
    return fullest(term) * plan_.glances[stage].tail *
           (term.mixed != nullptr ? term.most_mixed : 1) * (1 + kError);
  }
  // For a glance with a table: the term, without its sign and its factor. `pair` has the target.
  Interval bracket(const QueueTerm& term, const Subjects& pair, Row self, std::size_t stage);

 private:
  // Far more than the lumps' totals lose by rounding.
  static constexpr double kError = 1e-6;

  // What a weight of 1 stands for in the cargo, and the most weight that a lump has held.
  double unit(const QueueTerm& term) const {
    return term.weights >= 0         ? units_[term.glanced_weigher]
           : term.formula == nullptr ? term.strongest
                                     : 1;
  }
  double fullest(const QueueTerm& term) const {
    return term.weights >= 0 ? lumps_.most(1 + term.glanced_weigher) : lumps_.most(0) * unit(term);
  }
  bool make_ready(std::size_t stage);
  void count(Row row, double sign);
  void stow(std::size_t place, Row row);
  double weigh_listed(const QueueTerm& term, Subjects pair);

  const Epoch& epoch_;
  const Pool& pool_;
  const std::vector<Column<double>>& weights_;
  NeighbourCells& cells_;
  Lumps lumps_;
  GlancePlan plan_;
  double density_ = 0;
  double faintest_ = 0;  // the most that a weight which is left out can add, in its unit

  std::vector<double> units_;  // of the pool's weighers, so that floats can hold their weights
  std::array<const BracketTable*, GlancePlan::kMostGlances> tables_{};
  std::map<std::pair<double, Glance::Kind>, BracketTable> made_;  // by radius
  double unspared_work_ = 0;                                      // for want of a table
  Glimpse glimpse_{};
  Glimpse::List list_;
  FormulaReader reader_;
  Batch<double> values_;
};

}  // namespace sward::engine
