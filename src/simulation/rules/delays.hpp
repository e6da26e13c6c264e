#pragma once

#include "simulation/rules/formula_reader.hpp"
#include "simulation/rules/rules.hpp"

namespace sward::engine {

// Draws the times at which delays end.
class Delays {
 public:
  static constexpr int kAll = -1, kNone = -2;

  Delays(const Rules& rules, const World& world, Population& population)
      : rules_(rules), population_(population), reader_(world, population) {}

  // For up to kBatch rows, from their times on. `which` has one delay for each, or kAll or kNone.
  void draw(const Subjects& subjects, Each<int> which);
  // All delays of those who have no parent.
  void start(RowRange rows, double time, RandomKey key);

 private:
  void draw_one(const EventKind& kind, Subjects subjects);

  const Rules& rules_;
  Population& population_;
  FormulaReader reader_;
  Batch<Row> rows_;
  Batch<double> times_, lengths_;
};

// For delays of 0 that follow each other for ever.
[[noreturn]] void refuse_endless_delays(double time);

}  // namespace sward::engine
